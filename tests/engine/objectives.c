/* Native objectives for the tests of the Python interface. */
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <time.h>

/* Free of rounded products, so that Python gets the same bits. */
double x_n(const double *x, int n) {
    double sum = 0;
    for (int j = 0; j < n; j++)
        sum += fabs(x[j] - 0.25 * j);
    return sum;
}

double x_n_data(const double *x, int n, void *data) {
    return x_n(x, n) + (data ? *(const double *)data : 0);
}

double n_x(int n, double *x) {
    return x_n(x, n);
}

double n_x_data(int n, double *x, void *data) {
    return x_n_data(x, n, data);
}

int with_status(const double *x, int n, double *value, void *data) {
    *value = x_n_data(x, n, data);
    return 0;
}

int with_penalty(const double *x, int n, double *value, void *data) {
    value[1] = -x[0];
    return with_status(x, n, value, data);
}

double scribbler(double *x, int n) {
    double value = x_n(x, n);
    for (int j = 0; j < n; j++)
        x[j] = NAN;
    return value;
}

double first_at_least_half(const double *x, int n) {
    return n > 0 ? 0.5 - x[0] : NAN;
}

/* Mirrored by Probe in helpers.py. */
typedef struct {
    _Atomic int64_t calls, in_flight, most_in_flight, foreign_calls;
    int64_t microseconds, fail_at, signal_at, signal, caller;
} probe;

int probed(const double *x, int n, double *value, void *data) {
    probe *p = data;
    int64_t call = ++p->calls, in_flight = ++p->in_flight, most = p->most_in_flight;
    while (in_flight > most && !atomic_compare_exchange_weak(&p->most_in_flight, &most, in_flight))
        ;
    p->foreign_calls += (int64_t)pthread_self() != p->caller;
    if (call == p->signal_at)
        raise((int)p->signal);
    else if (call != p->fail_at && p->microseconds)
        nanosleep(&(struct timespec){0, p->microseconds * 1000}, NULL);
    *value = call == p->fail_at ? -1e9 : x_n(x, n);
    p->in_flight--;
    return call == p->fail_at ? 7 : 0;
}

/* Another library's handler of SIGINT, which takes three arguments. */
static struct sigaction displaced;
int last_signal;

static void detailed_handler(int number, siginfo_t *details, void *context) {
    last_signal = context && details->si_signo == number ? number : -1;
}

void set_detailed_handler(void) {
    struct sigaction action = {.sa_sigaction = detailed_handler, .sa_flags = SA_SIGINFO};
    sigaction(SIGINT, &action, &displaced);
}

int remove_detailed_handler(void) {
    struct sigaction removed;
    sigaction(SIGINT, &displaced, &removed);
    return removed.sa_sigaction == detailed_handler && removed.sa_flags & SA_SIGINFO;
}
