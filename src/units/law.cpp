#include "law/law.cpp"

#include "law/bingham.cpp"
#include "law/counts.cpp"
#include "law/covariance_form.cpp"
#include "law/elliptical.cpp"
#include "law/elliptical_density.cpp"
#include "law/length_density.cpp"
#include "law/vmf.cpp"
