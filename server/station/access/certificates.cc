#include "station/access/certificates.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <initializer_list>
#include <memory>
#include <utility>

namespace terrafix {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

using Extension = std::pair<int, std::string>;

constexpr const char* kValidFrom = "19700101000000Z";
constexpr const char* kValidForEver = "99991231235959Z";  // RFC 5280, section 4.1.2.5
constexpr int kSerialBits = 127;

Owned<EVP_PKEY> NewKey() {
  return {EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free};
}

// Null on failure. Without an issuer, it is its own.
Owned<X509> Sign(const std::string& name, EVP_PKEY* key, X509* issuer, EVP_PKEY* issuer_key,
                 std::initializer_list<Extension> extensions) {
  Owned<X509> owned(X509_new(), X509_free);
  const Owned<BIGNUM> serial(BN_new(), BN_free);
  X509* const made = owned.get();
  if (issuer == nullptr) issuer = made;
  bool ok = made != nullptr && serial && key != nullptr &&
            BN_rand(serial.get(), kSerialBits, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
            BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made)) != nullptr &&
            X509_set_version(made, X509_VERSION_3) == 1 &&
            ASN1_TIME_set_string_X509(X509_getm_notBefore(made), kValidFrom) == 1 &&
            ASN1_TIME_set_string_X509(X509_getm_notAfter(made), kValidForEver) == 1 &&
            X509_NAME_add_entry_by_txt(X509_get_subject_name(made), "CN", MBSTRING_ASC,
                                       reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1,
                                       0) == 1 &&
            X509_set_issuer_name(made, X509_get_subject_name(issuer)) == 1 &&
            X509_set_pubkey(made, key) == 1;
  X509V3_CTX context = {};
  X509V3_set_ctx(&context, issuer, made, nullptr, nullptr, 0);
  for (const auto& [id, value] : extensions) {
    const Owned<X509_EXTENSION> extension(
        ok ? X509V3_EXT_conf_nid(nullptr, &context, id, value.c_str()) : nullptr,
        X509_EXTENSION_free);
    ok = extension && X509_add_ext(made, extension.get(), -1) == 1;
  }
  if (!ok || X509_sign(made, issuer_key, EVP_sha256()) == 0) owned.reset();
  return owned;
}

// Empty on failure.
template <typename Write>
std::string PemOf(const Write& write) {
  const Owned<BIO> memory(BIO_new(BIO_s_mem()), BIO_vfree);
  if (!memory || write(memory.get()) != 1) return "";
  std::string text(BIO_ctrl_pending(memory.get()), '\0');
  BIO_read(memory.get(), text.data(), static_cast<int>(text.size()));
  return text;
}

}  // namespace

absl::StatusOr<Certificates> MakeCertificates() {
  const auto failed = [] { return absl::InternalError("OpenSSL cannot make a certificate"); };
  const std::string name = kStationName;
  const Owned<EVP_PKEY> authority_key = NewKey();
  const Owned<X509> authority =
      Sign(name + " station", authority_key.get(), nullptr, authority_key.get(),
           {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
            {NID_key_usage, "critical,keyCertSign"},
            {NID_subject_key_identifier, "hash"}});
  if (!authority) return failed();
  const Owned<EVP_PKEY> key = NewKey();
  const Owned<X509> server =
      Sign(name, key.get(), authority.get(), authority_key.get(),
           {{NID_basic_constraints, "critical,CA:FALSE"},
            {NID_key_usage, "critical,digitalSignature"},
            {NID_ext_key_usage, "serverAuth"},
            {NID_authority_key_identifier, "keyid"},
            {NID_subject_alt_name, "DNS:" + name + ",DNS:localhost,IP:127.0.0.1,IP:::1"}});
  if (!server) return failed();
  Certificates made{
      PemOf([&](BIO* out) { return PEM_write_bio_X509(out, authority.get()); }),
      PemOf([&](BIO* out) { return PEM_write_bio_X509(out, server.get()); }), PemOf([&](BIO* out) {
        return PEM_write_bio_PrivateKey(out, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
      })};
  if (made.authority.empty() || made.server.empty() || made.server_key.empty()) return failed();
  return made;
}

}  // namespace terrafix
