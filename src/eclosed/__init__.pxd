# Lets Cython code write `from eclosed cimport capi`.
