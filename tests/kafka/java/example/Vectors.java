package example;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A vector as a record's value. NaN is a missing value in every encoding. */
public final class Vectors {
  private static final ObjectMapper JSON = new ObjectMapper();

  private Vectors() {}

  /** {@code [0.1,2.5]} */
  public static byte[] json(double[] values) throws JsonProcessingException {
    return JSON.writeValueAsBytes(values);
  }

  /** {@code {"features":{"amount":0.1,"age":2.5}}}, so that alerts can name the features. */
  public static byte[] json(List<String> names, double[] values) throws JsonProcessingException {
    if (names.size() != values.length) {
      throw new IllegalArgumentException(values.length + " values for " + names.size() + " names");
    }
    var features = new LinkedHashMap<String, Double>();
    for (int i = 0; i < values.length; i++) {
      features.put(names.get(i), values[i]);
    }
    return JSON.writeValueAsBytes(Map.of("features", features));
  }

  /** For DRIFTBOOK_FORMAT=float32. A ByteBuffer is big-endian unless it is told otherwise. */
  public static byte[] float32(double[] values) {
    var buffer = ByteBuffer.allocate(values.length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    for (double value : values) {
      buffer.putFloat((float) value);
    }
    return buffer.array();
  }
}
