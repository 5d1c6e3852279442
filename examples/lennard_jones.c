/* The energy of n / 3 atoms, in units of the well's depth. It keeps no state, so it is thread-safe.
 */
double energy(const double *x, int n, void *data) {
    (void)data;
    double sum = 0;
    for (int a = 0; a < n; a += 3)
        for (int b = 0; b < a; b += 3) {
            double dx = x[a] - x[b], dy = x[a + 1] - x[b + 1], dz = x[a + 2] - x[b + 2];
            double squared = dx * dx + dy * dy + dz * dz;
            double sixth = 1 / (squared * squared * squared);
            sum += 4 * sixth * (sixth - 1);
        }
    return sum;
}
