"""The Conan package of the cache itself. The audit and the adapters are built only by CMake."""

import os
import re

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.cmake import CMake, CMakeDeps, CMakeToolchain, cmake_layout
from conan.tools.files import load, rmdir

required_conan_version = ">=2.4"


class Tenure(ConanFile):
    name = "tenure"
    description = "A concurrent cache that audits itself"
    package_type = "library"
    settings = "os", "arch", "compiler", "build_type"
    options = {"shared": [True, False]}
    default_options = {"shared": False}
    exports_sources = "CMakeLists.txt", "adapters/*", "bench/*", "cmake/*", "include/*", "lib/*"
    test_package_folder = "tests/package/consumer"

    def set_version(self):
        project = load(self, os.path.join(self.recipe_folder, "CMakeLists.txt"))
        self.version = re.search(r"project\(tenure VERSION (\S+)", project).group(1)

    def config_options(self):
        if self.settings.os == "Windows":  # The library is always static there.
            del self.options.shared
            self.package_type = "static-library"

    def requirements(self):
        self.requires("abseil/[>=20220623.1]", transitive_headers=True, transitive_libs=True)
        self.requires("xxhash/[>=0.8.1 <0.9]", libs=False)

    def validate(self):
        check_min_cppstd(self, 20)

    def layout(self):
        cmake_layout(self)

    def generate(self):
        CMakeDeps(self).generate()
        toolchain = CMakeToolchain(self)
        xxhash = self.dependencies["xxhash"].cpp_info.aggregated_components()
        toolchain.cache_variables.update(
            TENURE_ADAPTERS="",
            TENURE_BUILD_AUDIT=False,
            TENURE_FETCH=False,
            TENURE_XXHASH_INCLUDE_DIR=xxhash.includedirs[0].replace("\\", "/"),
        )
        toolchain.generate()

    def build(self):
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self):
        CMake(self).install()
        for folder in ("cmake", "pkgconfig"):  # Conan writes its own for each user.
            rmdir(self, os.path.join(self.package_folder, "lib", folder))

    def package_info(self):
        info = self.cpp_info
        info.libs = ["tenure"]
        if self.options.get_safe("shared"):
            info.defines = ["TENURE_SHARED"]
        abseil = ["cleanup", "core_headers", "hash", "inlined_vector", "int128"]
        info.requires = [f"abseil::absl_{name}" for name in abseil] + ["xxhash::xxhash"]
        if self.settings.os == "Linux":
            info.system_libs = ["m", "pthread"]
            # A thread that has used a cache runs some of the library as it exits.
            info.sharedlinkflags = ["-Wl,-z,nodelete"]
        elif self.settings.os == "Windows":
            info.system_libs = ["synchronization"]
