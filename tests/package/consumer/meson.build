project('consumer', 'cpp', default_options: ['cpp_std=c++20'])
executable('use_cache', 'use_cache.cc', dependencies: dependency('tenure', method: 'pkg-config'))
