import java.util.zip.ZipFile;

/** Has HotSpot verify the running JDK's copy of the classes in a jmod: java -Xverify:all -Xshare:off Link JMOD */
public class Link {
    public static void main(String[] arguments) throws Exception {
        try (var jmod = new ZipFile(arguments[0])) {
            for (var entry : jmod.stream().toList()) {
                String path = entry.getName();
                if (!path.endsWith(".class") || path.endsWith("module-info.class")) continue;
                String name = path.substring("classes/".length(), path.length() - ".class".length()).replace('/', '.');
                // Reflection links a class without initialising it.
                Class.forName(name, false, null).getDeclaredFields();
            }
        }
    }
}
