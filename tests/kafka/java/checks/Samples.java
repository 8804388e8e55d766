package checks;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import example.Vectors;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Prints, as JSON, how Java writes and reads each message of samples.json. */
public final class Samples {
  record Sample(List<String> names, double[] values, String java, String python, String float32) {}

  record Vector(List<String> names, double[] values) {}

  // Python writes NaN bare.
  private static final ObjectMapper JSON =
      JsonMapper.builder().enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS).build();

  public static void main(String[] args) throws IOException {
    var results = new LinkedHashMap<String, Object>();
    for (var entry : JSON.readTree(new File(args[0])).properties()) {
      var sample = JSON.treeToValue(entry.getValue(), Sample.class);
      var values = sample.values();
      byte[] json = sample.names() == null ? Vectors.json(values) : Vectors.json(sample.names(), values);
      var written = Map.of(
          "java", new String(json, UTF_8), "float32", HexFormat.of().formatHex(Vectors.float32(values)));
      var read = Map.of(
          "java", json(sample.java()), "python", json(sample.python()), "float32", raw(sample.float32()));
      results.put(entry.getKey(), Map.of("written", written, "read", read));
    }
    JSON.writeValue(System.out, results);
  }

  private static Vector json(String text) throws IOException {
    var tree = JSON.readTree(text);
    var vector = tree.isArray() ? tree : tree.get("features");
    var names = new ArrayList<String>();
    vector.fieldNames().forEachRemaining(names::add);
    double[] values = vector.valueStream().mapToDouble(node -> node.asDouble()).toArray();
    return new Vector(tree.isArray() ? null : names, values);
  }

  private static Vector raw(String hex) {
    var floats = ByteBuffer.wrap(HexFormat.of().parseHex(hex)).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer();
    return new Vector(null, IntStream.range(0, floats.limit()).mapToDouble(floats::get).toArray());
  }
}
