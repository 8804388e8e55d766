package example;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Sends the rows of a plain CSV file, whose first line names the features, to one partition. */
public final class VectorProducer {
  public static void main(String[] args) throws IOException {
    if (args.length < 4 || !List.of("json", "float32").contains(args[3])) {
      System.err.println("usage: VectorProducer FILE TOPIC PARTITION json|float32 [PROPERTY=VALUE]...");
      System.exit(2);
    }
    var config = new Properties();
    config.put("bootstrap.servers", "127.0.0.1:9092");
    config.put("enable.idempotence", "true"); // a retry must not repeat or reorder vectors
    Arrays.stream(args).skip(4).map(arg -> arg.split("=", 2)).forEach(p -> config.put(p[0], p[1]));
    boolean transactional = config.containsKey("transactional.id");

    try (var rows = Files.newBufferedReader(Path.of(args[0]));
        var producer = new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer())) {
      if (transactional) {
        producer.initTransactions();
        producer.beginTransaction(); // close() aborts it if an exception skips the commit
      }
      send(producer, args[1], Integer.parseInt(args[2]), args[3].equals("float32"), rows);
      if (transactional) {
        producer.commitTransaction();
      }
    }
  }

  /** Blocks until the broker has every row, and throws if it refused one. */
  public static void send(
      Producer<byte[], byte[]> producer, String topic, int partition, boolean raw, BufferedReader rows)
      throws IOException {
    var names = List.of(rows.readLine().split(","));
    var failure = new AtomicReference<Exception>();
    for (String row; failure.get() == null && (row = rows.readLine()) != null; ) {
      double[] values =
          Arrays.stream(row.split(",", -1))
              .mapToDouble(cell -> cell.isBlank() ? Double.NaN : Double.parseDouble(cell))
              .toArray();
      byte[] value = raw ? Vectors.float32(values) : Vectors.json(names, values);
      // Each partition has its own model, so keep a stream in one: by number as here, or by key.
      producer.send(
          new ProducerRecord<>(topic, partition, null, value),
          (metadata, error) -> failure.compareAndSet(null, error));
    }
    producer.flush();
    if (failure.get() != null) {
      throw new KafkaException("a vector was not delivered", failure.get());
    }
  }
}
