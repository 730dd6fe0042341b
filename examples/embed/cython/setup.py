"""Build with `python setup.py build_ext --inplace` where eclosed is installed."""

from Cython.Build import cythonize
from setuptools import Extension, setup

import eclosed

extension = Extension("from_cython", ["from_cython.pyx"], include_dirs=[eclosed.get_include()])
setup(name="from-cython", ext_modules=cythonize([extension], language_level=3))
