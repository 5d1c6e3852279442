#include <pthread.h>
#include <signal.h>
#include <unistd.h>

double distance(const double *x, int n, void *data) {
    const double *centre = data;
    double sum = 0;
    for (int j = 0; j < n; j++)
        sum += (x[j] - (centre ? centre[j] : 0)) * (x[j] - (centre ? centre[j] : 0));
    return sum;
}

double narrowness(const double *x, int n) {
    return x[0] - x[n - 1];
}

double presses_ctrl_c(const double *x, int n) {
    static int calls;
    if (++calls == 30)
        raise(SIGINT);
    return x[n - 1];
}

static pthread_t loader;

__attribute__((constructor)) static void note_loader(void) {
    loader = pthread_self();
}

/* 1 on R's thread and 0 on any other. It is slow enough to be worth sharing. */
double on_r_thread(const double *x, int n) {
    (void)x, (void)n;
    usleep(1000);
    return pthread_equal(loader, pthread_self()) != 0;
}
