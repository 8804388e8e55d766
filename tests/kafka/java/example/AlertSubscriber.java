package example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Prints each alert with its CloudEvents headers, until it is interrupted. */
public final class AlertSubscriber {
  // Later releases may add fields.
  @JsonIgnoreProperties(ignoreUnknown = true)
  record Alert(String severity, Long offset, String summary, List<Feature> features) {}

  @JsonIgnoreProperties(ignoreUnknown = true)
  record Feature(String name, String change, double before, double after) {}

  private static final ObjectMapper JSON = new ObjectMapper();
  private static final PrintStream OUT = new PrintStream(System.out, true, UTF_8);

  public static void main(String[] args) throws IOException {
    if (args.length < 1) {
      System.err.println("usage: AlertSubscriber TOPIC [PROPERTY=VALUE]...");
      System.exit(2);
    }
    var config = new Properties();
    config.put("bootstrap.servers", "127.0.0.1:9092");
    config.put("group.id", "alert-subscriber");
    config.put("auto.offset.reset", "earliest");
    config.put("enable.auto.commit", "false");
    config.put("isolation.level", "read_committed"); // the default also shows aborted alerts
    Arrays.stream(args).skip(1).map(arg -> arg.split("=", 2)).forEach(p -> config.put(p[0], p[1]));

    var closed = new CompletableFuture<Void>();
    try (var consumer = new KafkaConsumer<>(config, new StringDeserializer(), new StringDeserializer())) {
      Runtime.getRuntime().addShutdownHook(new Thread(() -> {
        consumer.wakeup();
        closed.join(); // leave the group, so that the next member need not wait for a timeout
      }));
      consumer.subscribe(List.of(args[0]));
      while (true) {
        var records = consumer.poll(Duration.ofSeconds(1));
        for (var record : records) {
          handle(record);
        }
        if (!records.isEmpty()) {
          consumer.commitSync(); // after handling: a crash may repeat an alert, but loses none
        }
      }
    } catch (WakeupException interrupted) {
      // The normal way out.
    } finally {
      closed.complete(null);
    }
  }

  private static void handle(ConsumerRecord<String, String> record) throws IOException {
    var alert = JSON.readValue(record.value(), Alert.class);
    OUT.printf("%s %s %s%n", header(record, "ce_type"), header(record, "ce_source"), header(record, "ce_id"));
    OUT.printf("  %s at offset %s: %s%n", alert.severity(), alert.offset(), alert.summary());
    for (var feature : alert.features()) {
      OUT.printf("  %s %s: %s -> %s%n", feature.name(), feature.change(), feature.before(), feature.after());
    }
  }

  private static String header(ConsumerRecord<?, ?> record, String name) {
    return new String(record.headers().lastHeader(name).value(), UTF_8);
  }
}
