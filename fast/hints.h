/* Included ahead of mypyc's output by GCC and Clang. Every array access there has a branch that
 * raises an exception. Told that those are rare, the compiler moves them out of the hot loops,
 * and finds the small functions small enough to inline. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

__attribute__((cold)) void CPy_AddTraceback(const char *, const char *, int, PyObject *);
__attribute__((cold)) void PyErr_SetNone(PyObject *);
__attribute__((cold)) PyObject *PyErr_Occurred(void);
