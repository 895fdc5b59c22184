// Letting go of the GIL, and taking it back, on the thread that Python called from. No other thread
// of ours calls the user's Python.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>
#include <utility>

namespace subgqmc {

namespace py = pybind11;

// Once the interpreter is exiting, it ends a daemon thread that asks for the GIL by unwinding its
// stack, which would abort the process at our first destructor. Such a thread sleeps here instead.
// `call` is to Python's C interface, which throws nothing else.
template <class Call>
auto or_sleep_at_exit(const Call& call) {
  try {
    return call();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

// Holds the GIL or not, as is asked, until the end of the scope.
class Gil {
 public:
  enum State : bool { released = false, held = true };

  explicit Gil(State state) : before_(set(state)) {}
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;
  ~Gil() { set(before_); }

 private:
  static State set(State state) {
    thread_local PyThreadState* saved = nullptr;
    const State before = saved == nullptr ? held : released;
    if (state == before) return before;
    if (state == released) {
      saved = PyEval_SaveThread();
    } else {
      or_sleep_at_exit([] { PyEval_RestoreThread(std::exchange(saved, nullptr)); });
    }
    return before;
  }

  State before_;
};

// Both need the GIL.
template <class... Arguments>
py::object call_python(const py::handle& function, const Arguments&... arguments) {
  const py::tuple packed = py::make_tuple(arguments...);
  PyObject* result =
      or_sleep_at_exit([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

inline void run_signal_handlers() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace subgqmc
