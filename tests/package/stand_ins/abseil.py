"""Offers Debian's installed Abseil to Conan, under the names that Conan Center's package has."""

import subprocess

from conan import ConanFile


def pkg_config(*arguments):
    return subprocess.check_output(["pkg-config", *arguments], text=True).splitlines()


class Abseil(ConanFile):
    name = "abseil"
    version = "20220623.1"
    package_type = "static-library"

    def package_info(self):
        self.cpp_info.set_property("cmake_file_name", "absl")
        for name in pkg_config("--list-package-names"):
            if name.startswith("absl_"):
                component = self.cpp_info.components[name]
                component.set_property("cmake_target_name", name.replace("_", "::", 1))
                component.includedirs = ["/usr/include"]
                component.libdirs = []
                flags = pkg_config("--libs-only-l", name)[0].split()
                component.system_libs = [flag.removeprefix("-l") for flag in flags]
