class Numbers {
    static int gcd(int a, int b) {
        while (b != 0) {
            int rest = a % b;
            a = b;
            b = rest;
        }
        return a;
    }

    static long square(int n) {
        return (long) n * n;
    }

    // The least prime that is not below n.
    static int nextPrime(int n) {
        n = n < 2 ? 1 : n - 1;
        candidates:
        while (true) {
            n++;
            int divisor = 2;
            while (divisor <= n / divisor) {
                if (n % divisor++ == 0) continue candidates;
            }
            return n;
        }
    }

    // Newton's method.
    static double root(double x) {
        double guess = x;
        int rounds = 0;
        while (rounds++ < 60) guess = (guess + x / guess) / 2;
        return guess;
    }
}
