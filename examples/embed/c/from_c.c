/* from_c.adjust(graph, evalues): a list of adjusted e-values for one family, given as a list. */
#include <Python.h>
/* After Python.h, so that it defines eclosed_import. */
#include <eclosed/capi.h>

static const eclosed_api* api;

static PyObject* adjust(PyObject* module, PyObject* args) {
  PyObject *graph_object, *evalues, *result = NULL;
  const eclosed_graph* graph;
  (void)module;
  if (!PyArg_ParseTuple(args, "OO!", &graph_object, &PyList_Type, &evalues)) return NULL;
  if (api->graph_borrow(graph_object, &graph) != ECLOSED_OK) {
    return PyErr_Format(PyExc_TypeError, "%s", api->last_error());
  }

  const Py_ssize_t n = PyList_Size(evalues);
  double* values = PyMem_New(double, n);
  if (values == NULL) return PyErr_NoMemory();
  for (Py_ssize_t j = 0; j < n && !PyErr_Occurred(); ++j) {
    PyObject* item = PyList_GetItem(evalues, j);
    if (item != NULL) values[j] = PyFloat_AsDouble(item);
  }

  if (!PyErr_Occurred()) {
    PyThreadState* state = PyEval_SaveThread(); /* the table needs no GIL */
    const int status = api->adjust(graph, values, 1, (size_t)n, 0, values, NULL);
    PyEval_RestoreThread(state);
    result = status == ECLOSED_OK ? PyList_New(n)
                                  : PyErr_Format(PyExc_ValueError, "%s", api->last_error());
  }
  for (Py_ssize_t j = 0; j < n && result != NULL; ++j) {
    PyObject* item = PyFloat_FromDouble(values[j]);
    if (item == NULL || PyList_SetItem(result, j, item) != 0) Py_CLEAR(result);
  }
  PyMem_Free(values);
  return result;
}

static PyMethodDef methods[] = {{"adjust", adjust, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "from_c", .m_size = -1,
                                 .m_methods = methods};

PyMODINIT_FUNC PyInit_from_c(void) {
  api = eclosed_import();
  return api == NULL ? NULL : PyModule_Create(&definition);
}
