// This file compiles the kernel bodies of simd.h once for each instruction set,
// and chooses among the variants at run time.
#include "core/kernels.h"

#include "core/simd.h"

// MinGW cannot align the stack for AVX, so Windows takes the portable variant.
#if defined(__x86_64__) && !defined(_WIN32)
#define FOLDMIX_X86_DISPATCH
#endif

namespace foldmix {
namespace {

// A target compiles any kernel body with its own instruction set.
struct Portable {
  static constexpr int kLanes = 2;
  template <auto kBody, typename... Arguments>
  static auto run(Arguments... arguments) {
    return kBody(arguments...);
  }
};

#ifdef FOLDMIX_X86_DISPATCH
struct Avx2 {
  static constexpr int kLanes = 4;
  template <auto kBody, typename... Arguments>
  __attribute__((target("avx2,fma"))) static auto run(Arguments... arguments) {
    return kBody(arguments...);
  }
};

struct Avx512 {
  static constexpr int kLanes = 8;
  template <auto kBody, typename... Arguments>
  __attribute__((target("avx512f,avx512dq,fma"))) static auto run(
      Arguments... arguments) {
    return kBody(arguments...);
  }
};
#endif

template <typename Target, auto kBody, typename Result, typename... Arguments>
constexpr auto entry_like(Result (* /*signature*/)(Arguments...)) {
  return &Target::template run<kBody, Arguments...>;
}

template <typename Target, auto kBody>
constexpr auto entry() {
  return entry_like<Target, kBody>(decltype(kBody){});
}

template <typename Target>
Kernels table(const char* name) {
  using Body = Simd<Target::kLanes>;
  return {name,
          Target::kLanes,
          entry<Target, &Body::rescale>(),
          entry<Target, &Body::combine>(),
          entry<Target, &Body::run_circuit>(),
          entry<Target, &Body::multiply>(),
          entry<Target, &Body::add_multiple>(),
          entry<Target, &Body::divide>(),
          entry<Target, &Body::dot>(),
          entry<Target, &Body::softmax>(),
          entry<Target, &Body::add_log_cosh>(),
          entry<Target, &Body::exponentiate_columns>(),
          entry<Target, &Body::logarithm>(),
          entry<Target, &Body::permanent>(),
          entry<Target, &Body::add_window>(),
          entry<Target, &Body::add_cross>(),
          entry<Target, &Body::add_products>(),
          entry<Target, &Body::add_squares>(),
          entry<Target, &Body::chebyshev>(),
          entry<Target, &Body::wave>(),
          entry<Target, &Body::add_harmonics>()};
}

std::vector<Kernels> supported() {
  std::vector<Kernels> variants;
#ifdef FOLDMIX_X86_DISPATCH
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    variants.push_back(table<Avx512>("avx512"));
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    variants.push_back(table<Avx2>("avx2"));
  }
#endif
  variants.push_back(table<Portable>("portable"));
  return variants;
}

Kernels& active() {
  static Kernels chosen = supported().front();
  return chosen;
}

}  // namespace

const Kernels& kernels() { return active(); }

std::vector<std::string> kernel_names() {
  std::vector<std::string> names;
  for (const Kernels& variant : supported()) names.emplace_back(variant.name);
  return names;
}

void use_kernels(const std::string& name) {
  for (const Kernels& variant : supported()) {
    if (name == variant.name) {
      active() = variant;
      return;
    }
  }
  throw foldmix_error("This processor cannot run the kernel " + name + ".");
}

}  // namespace foldmix
