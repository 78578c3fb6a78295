// Keeps a thread that foreign code tries to end from taking the process with it.
#pragma once

namespace kurasync {

/// Runs task(context), which must not throw. If it ends the thread, the thread sleeps for ever
/// instead: its stack, which the pool may be reading, is neither unwound nor freed.
void run_or_sleep(void (*task)(void*), void* context);

}  // namespace kurasync
