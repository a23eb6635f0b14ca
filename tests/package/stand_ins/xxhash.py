"""Offers Debian's installed xxHash to Conan, under the names that Conan Center's package has."""

import os

from conan import ConanFile
from conan.tools.files import copy


class XxHash(ConanFile):
    name = "xxhash"
    version = "0.8.1"
    package_type = "static-library"

    def package(self):
        copy(self, "xxhash.h", "/usr/include", os.path.join(self.package_folder, "include"))

    def package_info(self):
        self.cpp_info.set_property("cmake_file_name", "xxHash")
        self.cpp_info.components["libxxhash"].set_property("cmake_target_name", "xxHash::xxhash")
