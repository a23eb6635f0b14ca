// Windows' own header, without the macros that break standard C++.

#ifndef TENURE_LIB_SYSTEM_WINDOWS_API_H_
#define TENURE_LIB_SYSTEM_WINDOWS_API_H_

#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#endif  // TENURE_LIB_SYSTEM_WINDOWS_API_H_
