// The statement that Stärk's slides use to tell the two compilation schemes apart.
// Java knows that z is assigned whenever the condition is true.
public class Unset {
    public static boolean m(boolean x, boolean y) {
        boolean z;
        if (x && (z = y)) return z; else return x;
    }
}
