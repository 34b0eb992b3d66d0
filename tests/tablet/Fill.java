import java.io.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.time.LocalDate;
import java.util.*;
import org.javarosa.core.model.*;
import org.javarosa.core.model.condition.*;
import org.javarosa.core.model.data.*;
import org.javarosa.core.model.data.helper.Selection;
import org.javarosa.core.model.instance.*;
import org.javarosa.core.reference.*;
import org.javarosa.form.api.*;
import org.javarosa.model.xform.XFormSerializingVisitor;
import org.javarosa.test.Scenario;
import org.javarosa.xform.parse.XFormParser;
import org.javarosa.xpath.expr.XPathFuncExpr;

/**
 * Fills an XForm in JavaRosa, the engine of ODK Collect, as a worker would: question by question.
 *
 * <p>It reads tab-separated commands, and answers each with one line.
 * "open FORM [SUBMISSION]" begins, or begins an edit. "next" gives the next question's path, whether it is
 * required, its label and its choices. "answer TEXT" gives ok or the refusal. "restart" goes back to the top.
 * "save FILE" finalises the form and writes its submission. "loaded" names the attachments held in memory.
 */
public class Fill {
  static Path folder;
  static FormDef form;
  static final Set<String> loaded = new TreeSet<>();
  static FormEntryController controller;
  static final Map<String, Map<String, Map<String, String>>> indexes = new HashMap<>();

  public static void main(String[] arguments) throws Exception {
    PrintStream out = new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    ReferenceManager.instance().addReferenceFactory(new PrefixedRootFactory(new String[] {"file-csv"}) {
      protected Reference factory(String name, String uri) {
        return new ResourceReference(name) {
          public String getLocalURI() {
            loaded.add(Path.of(uri).getFileName().toString());
            return folder.resolve(Path.of(uri).getFileName()).toString();
          }
        };
      }
    });
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      try {
        out.println(obey(line.split("\t", -1)).replace("\n", " "));
      } catch (Exception error) {
        error.printStackTrace();
        out.println("error\t" + error.toString().replace("\n", " "));
      }
    }
  }

  static String obey(String[] words) throws Exception {
    switch (words[0]) {
      case "open": return open(Path.of(words[1]), words.length > 2 ? Path.of(words[2]) : null);
      case "next": return next();
      case "answer": return answer(words[1]);
      case "restart": controller.jumpToIndex(FormIndex.createBeginningOfFormIndex()); return "ok";
      case "loaded": return String.join("\t", loaded);
      default: return save(Path.of(words[1]));
    }
  }

  static String open(Path file, Path submission) throws Exception {
    folder = file.getParent();
    indexes.clear();
    loaded.clear();
    form = Scenario.createFormDef(file.toFile());
    controller = new FormEntryController(new FormEntryModel(form));
    controller.addFunctionHandler(new PullData());
    if (submission != null) {
      TreeElement saved = XFormParser.restoreDataModel(Files.readAllBytes(submission), null).getRoot();
      TreeElement root = form.getMainInstance().getRoot().deepCopy(true);
      root.populate(saved, form);
      form.getMainInstance().setRoot(root);
    }
    form.initialize(submission == null, new InstanceInitializationFactory());
    return "ok";
  }

  static String next() {
    for (int event; (event = controller.stepToNextEvent()) != FormEntryController.EVENT_END_OF_FORM; ) {
      if (event != FormEntryController.EVENT_QUESTION) continue;
      FormEntryPrompt prompt = controller.getModel().getQuestionPrompt();
      List<String> parts = new ArrayList<>(List.of(
          prompt.getIndex().getReference().toString(), "" + prompt.isRequired(),
          Objects.toString(prompt.getAnswerText(), ""), prompt.getLongText()));
      if (prompt.getControlType() == Constants.CONTROL_SELECT_ONE)
        for (SelectChoice choice : prompt.getSelectChoices())
          parts.addAll(List.of(choice.getValue(), prompt.getSelectChoiceText(choice)));
      return String.join("\t", parts);
    }
    return "end";
  }

  static String answer(String text) {
    FormEntryPrompt prompt = controller.getModel().getQuestionPrompt();
    IAnswerData data = new StringData(text);
    if (text.isEmpty()) data = null;
    else if (prompt.getControlType() == Constants.CONTROL_SELECT_ONE)
      data = new SelectOneData(new Selection(
          prompt.getSelectChoices().stream().filter(each -> each.getValue().equals(text)).findFirst().orElseThrow()));
    else if (prompt.getDataType() == Constants.DATATYPE_DATE) data = new DateData(java.sql.Date.valueOf(LocalDate.parse(text)));
    else if (prompt.getDataType() == Constants.DATATYPE_INTEGER) data = new IntegerData(Integer.parseInt(text));
    else if (prompt.getDataType() == Constants.DATATYPE_GEOPOINT) data = new GeoPointData().cast(new UncastData(text));
    int result = controller.answerQuestion(data, true);
    if (result == FormEntryController.ANSWER_OK) return "ok";
    return "refused\t" + (result == FormEntryController.ANSWER_CONSTRAINT_VIOLATED ? prompt.getConstraintText() : "required");
  }

  static String save(Path file) throws IOException {
    ValidateOutcome outcome = form.validate();
    if (outcome != null) return "refused\t" + outcome.failedPrompt.getReference();
    controller.finalizeFormEntry();
    Files.write(file, new XFormSerializingVisitor().serializeInstance(form.getInstance()));
    return "ok";
  }

  /**
   * Collect's own function, which JavaRosa lacks. Like Collect's, it takes the first match, trims neither
   * the key nor the cells, and compares as SQLite's NOCASE does: it ignores the case of A to Z alone.
   */
  static class PullData implements IFunctionHandler {
    public String getName() { return "pulldata"; }
    public List<Class[]> getPrototypes() { return new ArrayList<>(); }
    public boolean rawArgs() { return true; }
    public boolean realTime() { return false; }

    public Object eval(Object[] given, EvaluationContext context) {
      String[] words = Arrays.stream(given).map(XPathFuncExpr::toString).toArray(String[]::new);
      return indexes.computeIfAbsent(words[0] + " " + words[2], each -> index(words[0], words[2]))
          .getOrDefault(noCase(words[3]), Map.of()).getOrDefault(words[1], "");
    }

    static String noCase(String text) {
      StringBuilder folded = new StringBuilder();
      for (char each : text.toCharArray()) folded.append(each >= 'A' && each <= 'Z' ? (char) (each - 'A' + 'a') : each);
      return folded.toString();
    }

    static Map<String, Map<String, String>> index(String file, String key) {
      Map<String, Map<String, String>> rows = new HashMap<>();
      try (Reader reader = Files.newBufferedReader(folder.resolve(file + ".csv"))) {
        for (var row : org.apache.commons.csv.CSVFormat.DEFAULT.withFirstRecordAsHeader().parse(reader))
          rows.putIfAbsent(noCase(row.get(key)), row.toMap());
      } catch (IOException error) {
        throw new UncheckedIOException(error);
      }
      return rows;
    }
  }
}
