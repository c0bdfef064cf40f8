/* What the pool needs of the system: POSIX threads, or those of Windows. */
#ifndef EMCS_OS_THREADS_H
#define EMCS_OS_THREADS_H

#include "base/platform.h"

#if HAVE_THREADS

/* A piece needs a few kB. The usual 8 MB would be much of a small limit on the address space. */
enum { THREAD_STACK_BYTES = 256 << 10 };

#ifdef _WIN32

#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>

typedef HANDLE os_thread;
typedef DWORD(WINAPI *os_thread_function)(void *);
#define THREAD_FUNCTION DWORD WINAPI

/* A lock, and a condition to wait for under it. */
struct os_signal {
    SRWLOCK lock;
    CONDITION_VARIABLE changed;
};

static inline bool os_signal_create(struct os_signal *s) {
    InitializeSRWLock(&s->lock);
    InitializeConditionVariable(&s->changed);
    return true;
}

static inline void os_signal_destroy(struct os_signal *s) {
    (void)s;
}

static inline void os_lock(struct os_signal *s) {
    AcquireSRWLockExclusive(&s->lock);
}

static inline void os_unlock(struct os_signal *s) {
    ReleaseSRWLockExclusive(&s->lock);
}

static inline void os_wait(struct os_signal *s) {
    (void)SleepConditionVariableSRW(&s->changed, &s->lock, INFINITE, 0);
}

static inline void os_wake_all(struct os_signal *s) {
    WakeAllConditionVariable(&s->changed);
}

static inline bool os_thread_start(os_thread *thread, os_thread_function function, void *argument) {
    *thread = CreateThread(NULL, THREAD_STACK_BYTES, function, argument,
                           STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    return *thread != NULL;
}

static inline void os_thread_join(os_thread thread) {
    (void)WaitForSingleObject(thread, INFINITE);
    (void)CloseHandle(thread);
}

static inline void os_yield(void) {
    (void)SwitchToThread();
}

static inline int64_t os_process(void) {
    return 0;
}

#else

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

typedef pthread_t os_thread;
typedef void *(*os_thread_function)(void *);
#define THREAD_FUNCTION void *

struct os_signal {
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

static inline bool os_signal_create(struct os_signal *s) {
    if (pthread_mutex_init(&s->lock, NULL) != 0) {
        return false;
    }
    const bool made = pthread_cond_init(&s->changed, NULL) == 0;
    if (!made) {
        pthread_mutex_destroy(&s->lock);
    }
    return made;
}

static inline void os_signal_destroy(struct os_signal *s) {
    pthread_cond_destroy(&s->changed);
    pthread_mutex_destroy(&s->lock);
}

static inline void os_lock(struct os_signal *s) {
    pthread_mutex_lock(&s->lock);
}

static inline void os_unlock(struct os_signal *s) {
    pthread_mutex_unlock(&s->lock);
}

static inline void os_wait(struct os_signal *s) {
    pthread_cond_wait(&s->changed, &s->lock);
}

static inline void os_wake_all(struct os_signal *s) {
    pthread_cond_broadcast(&s->changed);
}

/* The thread blocks the signals that are sent to a process, so that they go to the host's threads.
 * It takes those of its own faults. A strict C11 file that has included libc before this one has no
 * masks. A host with much thread-local data needs the default stack. */
static inline bool os_thread_start(os_thread *thread, os_thread_function function, void *argument) {
#ifdef SIG_SETMASK
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) {
        sigdelset(&blocked, faults[k]);
    }
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
#endif
    pthread_attr_t sized;
    bool started = false;
    if (pthread_attr_init(&sized) == 0) {
        started = pthread_attr_setstacksize(&sized, THREAD_STACK_BYTES) == 0 &&
                  pthread_create(thread, &sized, function, argument) == 0;
        pthread_attr_destroy(&sized);
    }
    started = started || pthread_create(thread, NULL, function, argument) == 0;
#ifdef SIG_SETMASK
    pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
    return started;
}

static inline void os_thread_join(os_thread thread) {
    pthread_join(thread, NULL);
}

static inline void os_yield(void) {
    (void)sched_yield();
}

/* Changes in the child of a fork. */
static inline int64_t os_process(void) {
    return getpid();
}

#endif
#endif
#endif
