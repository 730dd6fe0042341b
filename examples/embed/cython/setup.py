"""Build with `python setup.py build_ext --inplace`. It needs eclosed, Cython and setuptools."""

from Cython.Build import cythonize
from setuptools import Extension, setup

import eclosed

extensions = [
    Extension(name, [f"{name}.pyx"], include_dirs=[eclosed.get_include()])
    for name in ("from_cython", "sequential")
]
setup(name="from-cython", ext_modules=cythonize(extensions, language_level=3))
