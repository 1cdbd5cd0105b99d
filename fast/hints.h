/* Included ahead of mypyc's output by GCC and Clang. Every array access there has a branch that
 * raises an exception. Told that those are rare, the compiler moves them out of the hot loops.
 * Name only functions after which the loop is left for good: with PyErr_Occurred here, GCC 12
 * takes whole inlined loops for cold. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

__attribute__((cold)) void CPy_AddTraceback(const char *, const char *, int, PyObject *);
__attribute__((cold)) void CPy_AttributeError(
    const char *, const char *, const char *, const char *, int, PyObject *);
__attribute__((cold)) void PyErr_SetNone(PyObject *);

/* Compile a function for each width of vector, and choose among them when the library loads. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE_VECTORS
#endif
