import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;

/** For each line "class argument..." of a file, prints what the class's one method gives in each of the folders. */
public class Driver {
    public static void main(String[] args) throws Exception {
        for (int folder = 1; folder < args.length; folder++) {
            ClassLoader loader = new URLClassLoader(new URL[] {Path.of(args[folder]).toUri().toURL()}, null);
            for (String line : Files.readAllLines(Path.of(args[0]))) {
                System.out.println(call(loader, line.split(" ")));
            }
        }
    }

    static Object call(ClassLoader loader, String[] words) throws Exception {
        try {
            Method method = Class.forName(words[0], true, loader).getDeclaredMethods()[0];
            Object[] values = new Object[words.length - 1];
            for (int i = 0; i < values.length; i++) {
                values[i] = parse(method.getParameterTypes()[i], words[i + 1]);
            }
            method.setAccessible(true);
            return method.invoke(null, values);
        } catch (InvocationTargetException thrown) {
            return thrown.getCause().getClass().getSimpleName();
        } catch (LinkageError error) {
            return error.getClass().getSimpleName();
        }
    }

    static Object parse(Class<?> type, String text) {
        if (type == boolean.class) return Boolean.valueOf(text);
        if (type == byte.class) return Byte.valueOf(text);
        if (type == short.class) return Short.valueOf(text);
        if (type == char.class) return text.charAt(0);
        if (type == int.class) return Integer.valueOf(text);
        if (type == long.class) return Long.valueOf(text);
        if (type == float.class) return Float.valueOf(text);
        return Double.valueOf(text);
    }
}
