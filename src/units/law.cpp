#include "law/covariance_form.cpp"
