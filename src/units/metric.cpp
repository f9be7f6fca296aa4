#include "metric/grains.cpp"
#include "metric/transport.cpp"
