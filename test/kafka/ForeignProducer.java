import java.util.HashMap;
import java.util.Map;
import java.util.Scanner;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Each line of input is a transaction: a codec, commit or abort, a key and a value, between tabs. */
class ForeignProducer {
  public static void main(String[] arguments) throws Exception {
    var text = new StringSerializer();
    for (var input = new Scanner(System.in, "UTF-8"); input.hasNextLine(); ) {
      var fields = input.nextLine().split("\t");
      Map<String, Object> settings = new HashMap<>();
      settings.put("bootstrap.servers", arguments[0]);
      settings.put("transactional.id", arguments[1]);
      settings.put("compression.type", fields[0]);
      try (var producer = new KafkaProducer<>(settings, text, text)) {
        producer.initTransactions();
        producer.beginTransaction();
        // Waiting puts the record in the log, which an abort would otherwise prevent.
        producer.send(new ProducerRecord<>(arguments[1], fields[2], fields[3])).get();
        if (fields[1].equals("commit")) producer.commitTransaction();
        else producer.abortTransaction();
      }
    }
  }
}
