package checks;

import example.VectorProducer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Runs the example producer many times in one JVM. Each argument is a run's own, joined by tabs. */
public final class Producers {
  public static void main(String[] runs) throws IOException {
    for (String run : runs) {
      String[] args = run.split("\t");
      if (args[0].equals("abort")) {
        abort(args[1], args[2], Integer.parseInt(args[3]), args[4]);
      } else {
        VectorProducer.main(args);
      }
    }
  }

  /** The rows reach the log first: an abort drops those that are still unsent, which would prove nothing. */
  private static void abort(String file, String topic, int partition, String address) throws IOException {
    Map<String, Object> config = Map.of("bootstrap.servers", address, "transactional.id", topic);
    try (var rows = Files.newBufferedReader(Path.of(file));
        var producer = new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer())) {
      producer.initTransactions();
      producer.beginTransaction();
      VectorProducer.send(producer, topic, partition, false, rows);
      producer.abortTransaction();
    }
  }
}
