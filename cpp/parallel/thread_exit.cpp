// Compiled without exceptions. The C library then reaches the handler by a jump, and not through
// an unwinder, which in a wheel is not the one that the C++ runtime was linked with.
#include "parallel/thread_exit.hpp"

#ifndef _WIN32
#include <pthread.h>
#include <unistd.h>
#endif

namespace kurasync {

void run_or_sleep(void (*task)(void*), void* context) {
#ifdef _WIN32
  task(context);  // Windows ends a thread without unwinding it.
#else
  void (*const sleep_for_ever)(void*) = [](void*) {
    while (true) pause();
  };
  pthread_cleanup_push(sleep_for_ever, nullptr);
  task(context);
  pthread_cleanup_pop(0);
#endif
}

}  // namespace kurasync
