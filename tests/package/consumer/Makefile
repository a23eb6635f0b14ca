CXXFLAGS += -std=c++20 $(shell pkg-config --cflags tenure)
LDLIBS += $(shell pkg-config --libs tenure)

use_cache: use_cache.cc
