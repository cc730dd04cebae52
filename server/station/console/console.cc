#include "station/console/console.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include <map>
#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "station/access/gate.h"
#include "station/console/fleet_views.h"
#include "station/console/history_views.h"
#include "station/console/map_views.h"
#include "station/console/orders.h"
#include "station/web/web_server.h"

namespace terrafix {
namespace {

using httplib::Request;
using httplib::Response;

// A browser sends it only over HTTPS, and only from this site, and scripts cannot read it.
constexpr const char* kCookie = "__Host-terrafix";
constexpr const char* kCookieRules = "; Path=/; Secure; HttpOnly; SameSite=Strict";
constexpr int kHttpSeeOther = 303;
// A page asks a few times a second.
constexpr CallerLimits kPageLimits = {.calls = 64, .messages_per_s = 200, .bytes_per_s = 1e6};

using Handlers = std::map<std::string, absl::Status (*)(const Exchange&)>;
const Handlers kViews = {{"/api/fleet", ShowFleet},
                         {"/api/maps", ShowMaps},
                         {"/api/surface", ShowSurface},
                         {"/api/map", ShowMap},
                         {"/api/versions", ShowMapVersions},
                         {"/api/coverage", ShowCoverage},
                         {"/api/timeline", ShowTimeline},
                         {"/api/timeline.csv", ExportTimeline},
                         {"/api/scan", ShowScan},
                         {"/api/records", ShowRecords},
                         {"/api/record", ExportRecord}};
// They change something, so they are POST only.
const Handlers kOrders = {{"/api/hint", PassOnHint}, {"/api/dismiss", PassOnDismissal}};

absl::Status SendPageFile(const std::string& name, Response& response) {
  static const std::map<std::string, const char*> kFiles = {
#include "page_files.inc"
  };
  static const std::map<std::string, const char*> kTypes = {
      {".html", "text/html; charset=utf-8"},
      {".css", "text/css; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"}};
  const auto file = kFiles.find(name);
  if (file == kFiles.end()) return absl::NotFoundError("there is no such page");
  response.set_content(file->second, kTypes.at(std::filesystem::path(name).extension()));
  return absl::OkStatus();
}

std::string TokenOf(const Request& request) {
  if (request.has_header("Authorization"))
    return std::string(BearerTokenOf(request.get_header_value("Authorization")));
  const std::vector<std::string> cookies = absl::StrSplit(request.get_header_value("Cookie"), "; ");
  for (const std::string& cookie : cookies) {
    if (cookie.starts_with(std::string(kCookie) + "=")) return cookie.substr(cookie.find('=') + 1);
  }
  return "";
}

// An operator may paste the token, or the whole file that holds it.
std::string PastedToken(const std::string& text) {
  const auto json = nlohmann::json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (json.contains("token") && json["token"].is_string()) return json["token"];
  return std::string(absl::StripAsciiWhitespace(text));
}

}  // namespace

class Console::Routes {
 public:
  Routes(const std::optional<Secrets>& secrets, std::vector<Address> replicas,
         std::string prometheus)
      : gate_(secrets, kPageLimits, kPageLimits),
        replicas_(std::move(replicas), secrets ? secrets->certificates().authority : ""),
        prometheus_(std::move(prometheus)) {}

  void AddTo(httplib::Server& server) {
    server.Post("/login",
                [this](const Request& request, Response& response) { LogIn(request, response); });
    server.Post("/logout", [](const Request&, Response& response) {
      response.set_header("Set-Cookie", std::string(kCookie) + "=; Max-Age=0" + kCookieRules);
      response.set_redirect("/", kHttpSeeOther);
    });
    const auto serve = [this](const Request& request, Response& response) {
      const absl::Status served = Serve(request, response);
      if (served.ok()) return;
      Refuse(served, response);
      if (request.path == "/") SendPageFile("login.html", response).IgnoreError();
    };
    server.Get(".*", serve);
    server.Post(".*", serve);
  }

  std::unique_ptr<WebServer> web;

 private:
  void LogIn(const Request& request, Response& response) {
    const std::string token = PastedToken(request.get_param_value("token"));
    const absl::Status admitted = gate_.Admit(token, Role::kOperator).status();
    // Only a token that has passed is known to be fit for a header.
    if (admitted.ok() && gate_.secrets())
      response.set_header("Set-Cookie", kCookie + ("=" + token) + kCookieRules);
    response.set_redirect(admitted.ok() ? "/" : "/#refused", kHttpSeeOther);
  }

  absl::Status Serve(const Request& request, Response& response) {
    const std::string token = TokenOf(request);
    TERRAFIX_ASSIGN_OR_RETURN(Gate::Pass pass, gate_.Admit(token, Role::kOperator));
    TERRAFIX_RETURN_IF_ERROR(pass.Spend(0));
    const Exchange exchange{replicas_, token, request, response};
    const bool is_post = request.method == "POST";
    const Handlers& handlers = is_post ? kOrders : kViews;
    if (const auto found = handlers.find(request.path); found != handlers.end())
      return found->second(exchange);
    if (is_post) return absl::NotFoundError("nothing can be posted there");
    if (request.path == "/api/alerts") return ShowAlerts(prometheus_, exchange);
    return SendPageFile(request.path == "/" ? "index.html" : request.path.substr(1), response);
  }

  Gate gate_;
  Replicas replicas_;
  std::string prometheus_;
};

absl::StatusOr<std::unique_ptr<Console>> Console::Start(const ConsoleOptions& options) {
  TERRAFIX_ASSIGN_OR_RETURN(const Address address, Address::Parse(options.listen));
  std::optional<Secrets> secrets;
  if (!options.secrets.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(secrets, Secrets::Open(options.secrets));
  } else if (!options.insecure) {
    TERRAFIX_RETURN_IF_ERROR(CheckLoopback(address));
  }
  std::vector<Address> replicas;
  for (const std::string& replica : options.replicas) {
    TERRAFIX_ASSIGN_OR_RETURN(replicas.emplace_back(), Address::Parse(replica));
  }
  auto routes = std::make_unique<Routes>(secrets, std::move(replicas), options.prometheus);
  TERRAFIX_ASSIGN_OR_RETURN(routes->web,
                            WebServer::Start(
                                address, secrets, [] { return true; },
                                [&](httplib::Server& server) { routes->AddTo(server); }));
  return std::unique_ptr<Console>(new Console(std::move(routes)));
}

Console::Console(std::unique_ptr<Routes> routes) : routes_(std::move(routes)) {}

// Its threads use the routes, so it stops first.
Console::~Console() { routes_->web.reset(); }

const std::string& Console::url() const { return routes_->web->url(); }

}  // namespace terrafix
