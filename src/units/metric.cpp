#include "metric/matching.cpp"
