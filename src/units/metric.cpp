#include "metric/transport.cpp"
