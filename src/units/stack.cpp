#include "stack/long_run.cpp"
#include "stack/pilot.cpp"
#include "stack/robust.cpp"
#include "stack/summary.cpp"
