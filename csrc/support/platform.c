#if !defined(_WIN32) && !defined(__APPLE__)
#define _POSIX_C_SOURCE 200809L
#endif
#include "support/platform.h"

#include "support/portable_math.h"

#ifdef _WIN32
#include <windows.h>

double clock_seconds(void) {
    LARGE_INTEGER ticks, per_second;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&per_second);
    return (double)ticks.QuadPart / (double)per_second.QuadPart;
}

typedef struct {
    SRWLOCK lock;
    CONDITION_VARIABLE variable;
} native_condition;

void condition_create(condition *c) {
    *(native_condition *)c = (native_condition){SRWLOCK_INIT, CONDITION_VARIABLE_INIT};
}

void condition_destroy(condition *c) {
    (void)c;
}

void condition_lock(condition *c) {
    AcquireSRWLockExclusive(&((native_condition *)c)->lock);
}

void condition_unlock(condition *c) {
    ReleaseSRWLockExclusive(&((native_condition *)c)->lock);
}

void condition_wake(condition *c) {
    WakeAllConditionVariable(&((native_condition *)c)->variable);
}

void condition_wait(condition *c, double seconds) {
    native_condition *own = (native_condition *)c;
    SleepConditionVariableSRW(&own->variable, &own->lock, (DWORD)clamp(1e3 * seconds, 1, 1e3), 0);
}
#else
#include <pthread.h>
#include <time.h>

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t variable;
} native_condition;

void condition_create(condition *c) {
    pthread_mutex_init(&((native_condition *)c)->lock, NULL);
    pthread_cond_init(&((native_condition *)c)->variable, NULL);
}

void condition_destroy(condition *c) {
    pthread_mutex_destroy(&((native_condition *)c)->lock);
    pthread_cond_destroy(&((native_condition *)c)->variable);
}

void condition_lock(condition *c) {
    pthread_mutex_lock(&((native_condition *)c)->lock);
}

void condition_unlock(condition *c) {
    pthread_mutex_unlock(&((native_condition *)c)->lock);
}

void condition_wake(condition *c) {
    pthread_cond_broadcast(&((native_condition *)c)->variable);
}

void condition_wait(condition *c, double seconds) {
    native_condition *own = (native_condition *)c;
    struct timespec end;
    clock_gettime(CLOCK_REALTIME, &end);
    long nanoseconds = end.tv_nsec + (long)(1e9 * clamp(seconds, 0, 1));
    end = (struct timespec){end.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
    pthread_cond_timedwait(&own->variable, &own->lock, &end);
}
#endif

_Static_assert(sizeof(native_condition) <= sizeof(condition), "a condition needs more room");
