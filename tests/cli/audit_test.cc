// The optima, the advice and the page, through the built command.

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <iostream>

#include "cli/shell.h"
#include "tenure/policy.h"

namespace tenure {
namespace {

bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

Json column(const Json& rows, const char* field) {
  Json values = Json::array();
  for (const Json& row : rows) values.push_back(row.at(field));
  return values;
}

TEST_CASE_FIXTURE(Shell, "costs add min-cost, and sizes put lower-bound in Belady's place") {
  dir.write("costs.csv", "key,cost\na,9\nb,1\nc,1\nb,1\nc,1\na,9\n");
  const Json costs = json("costs.csv --capacity 2 --policy lru,min-cost")["results"];
  CHECK(column(costs, "policy") == Json{"lru", "belady", "min-cost"});
  CHECK(column(costs, "cost") == Json{20, 20, 13});
  CHECK(column(costs, "exact") == Json{true, true, true});

  dir.write("sizes.csv", "key,size\na,3\nb,1\nc,1\na,3\nb,1\nc,1\n");
  const Json sizes = json("sizes.csv --capacity 4 --policy lru")["results"];
  CHECK(column(sizes, "policy") == Json{"lru", "lower-bound"});
  CHECK(sizes[0]["byte_miss_ratio"] == 1);
  CHECK(sizes[1]["exact"] == false);
  CHECK(sizes[1]["misses"] == 4);
  CHECK(sizes[1]["feasible"]["misses"] == 4);
}

TEST_CASE_FIXTURE(Shell, "JSON has the advice, and targets and curves if asked") {
  const Json report = json(
      "keys --capacity 2 --policy marker --current FIFO --seeds 3 --target-miss-ratio 0.5 "
      "--curves");
  CHECK(report["advice"][0] == Json::parse(R"({"capacity": 2, "policy": "fifo", "unavoidable": 3,
      "need_room": 1, "lost": 2, "best": "marker", "saved_misses": 2, "saved_cost": 2,
      "matching_capacity": 3, "phases": 3})"));
  CHECK(report["results"][0]["misses_by_seed"].size() == 3);
  CHECK(column(report["targets"], "capacity") == Json{3, 3, 3});
  CHECK(column(report["curves"][2]["points"], "capacity") == Json{0, 2, 3});
  CHECK(column(report["curves"][2]["points"], "misses") == Json{6, 4, 3});
  CHECK_FALSE(json("keys").contains("curves"));
}

TEST_CASE_FIXTURE(Shell, "JSON leads with the recommendation") {
  CHECK(run("audit keys --json").out.starts_with("{\n  \"recommended\": {"));
  Json chosen = json("keys --capacity 2")["recommended"];
  CHECK(contains(chosen["why"], "no knee"));
  chosen.erase("why");
  CHECK(chosen == Json::parse(R"({"policy": "lru", "capacity": 3, "misses": 3, "cost": 3,
      "miss_ratio": 0.5, "capacity_unit": "entries", "reason": "no-knee", "unavoidable": 3,
      "half": {"policy": "lru", "capacity": 1, "misses": 6, "cost": 6, "miss_ratio": 1},
      "twice": {"policy": "lru", "capacity": 6, "misses": 3, "cost": 3, "miss_ratio": 0.5},
      "current": {"policy": "lru", "capacity": 3, "misses": 3, "cost": 3, "miss_ratio": 0.5}})"));
}

TEST_CASE_FIXTURE(Shell, "a capacity may have a unit or be a share, and is shown with its unit") {
  dir.write("sizes.csv", "key,size\na,1234567\nb,765433\na,1234567\n");
  const Json report = json("sizes.csv --capacity '1.5GB,2MiB,10%,1e6,0.5 kb'");
  CHECK(column(report["advice"], "capacity") == Json{500, 200000, 1000000, 2097152, 1500000000});
  CHECK(report["capacity_unit"] == "bytes");
  CHECK(report["warnings"].empty());
  CHECK(contains(run("audit sizes.csv --capacity 2MiB").out, "\nAt 2.1 MB (2,097,152 bytes), "));

  for (const std::string command : {"audit", "bench --seconds 0 --policy lru"}) {
    const Result result = run(command + " keys --capacity 1kB --json");
    CHECK(contains(result.err, "--capacity 1kB is in bytes, but the trace has no sizes"));
    CHECK(Json::parse(result.out)["capacity_unit"] == "entries");
    const Json rows = Json::parse(run(command + " sizes.csv --capacity 25% --json").out)["results"];
    CHECK(rows[0]["capacity"] == 500000);
  }
}

TEST_CASE_FIXTURE(Shell, "--warm-up is a count or a percentage") {
  for (const std::string warm_up : {"3", "50%"}) {
    const Json report = json("keys --capacity 3 --policy lru --warm-up " + warm_up);
    CHECK(report["warm_up"] == 3);
    CHECK(report["requests"] == 3);
    CHECK(column(report["results"], "misses") == Json{0, 0});
  }
  check_fails("audit keys --warm-up 1k", 2, "a warm-up of 1000 leaves none of the trace's 6");
  check_fails("audit absent --warm-up 100%", 2, "less than 100%");
}

TEST_CASE_FIXTURE(Shell, "policies may be spelled as in their papers, and the help lists them") {
  CHECK(column(json("keys --capacity 2 --policy S3-FIFO,W-TinyLFU,s3_fifo")["results"], "policy") ==
        Json{"s3fifo", "tinylfu", "belady"});
  const std::string help = run("audit --help").out;
  for (const std::string& name : policy_names()) CHECK(contains(help, ' ' + name));
}

TEST_CASE_FIXTURE(Shell, "--max-ratio fails after printing the results") {
  CHECK(run("audit keys --capacity 2 --policy lru --max-ratio 1.5").status == 0);
  const Result over = run("audit keys --capacity 2,3 --policy lru --max-ratio 1.49 --json");
  CHECK(over.status == 1);
  CHECK(Json::parse(over.out)["requests"] == 6);
  CHECK(over.err.ends_with("--max-ratio 1.49: lru at capacity 2 (1.5)\n"));
}

TEST_CASE_FIXTURE(Shell, "bad audit flags are named before the trace is read") {
  check_fails("audit absent --max-ratio 0.5", 2, "--max-ratio 0.5 must be 1 or more");
  check_fails("audit absent --target-miss-ratio 5", 2, "must be from 0 to 1");
  check_fails("audit absent --seeds 0", 2, "seeds 0 must be");
  check_fails("audit absent --current best", 2, "unknown policy 'best'");
  check_fails("audit absent --curves", 2, "--curves needs --json");
  check_fails("audit keys --html ./keys", 2, "would overwrite the trace");
  check_fails("audit keys --html absent/page >/dev/null", 1, "cannot write 'absent/page'");
}

TEST_CASE_FIXTURE(Shell, "a terminal is shown progress, which is then wiped") {
  const int terminal = ::posix_openpt(O_RDWR | O_NOCTTY);
  REQUIRE((terminal >= 0 && ::grantpt(terminal) == 0 && ::unlockpt(terminal) == 0));
  const std::string path = ::ptsname(terminal);
  CHECK(json("keys --capacity 2 --policy lru 2>" + path)["requests"] == 6);
  std::string shown;
  std::array<char, 256> buffer{};
  for (ssize_t size = 0; (size = ::read(terminal, buffer.data(), buffer.size())) > 0;) {
    shown.append(buffer.data(), size);
  }
  ::close(terminal);
  CHECK(shown.starts_with("Reading the trace\r"));
  CHECK(shown.ends_with("Auditing: 100%\r              \r"));
}

// Shows page.html in three frames and wide.html in one, and replaces itself with what each looks
// like.
constexpr const char* kViewer = R"(<!DOCTYPE html>
<iframe src=page.html width=1100 height=800 style='color-scheme: light'></iframe>
<iframe src=page.html width=1100 height=800 style='color-scheme: dark'></iframe>
<iframe src=page.html width=320 height=800 style='color-scheme: light'></iframe>
<iframe src=wide.html width=320 height=800 style='color-scheme: light'></iframe>
<script>
const brightness = color => Math.max(...color.match(/\d+/g).slice(0, 3));
onload = () => {
  const views = [...document.querySelectorAll('iframe')].map(frame => {
    const page = frame.contentDocument;
    const all = selector => [...page.querySelectorAll(selector)];
    const style = frame.contentWindow.getComputedStyle(page.body);
    const inside = box => box.left >= 0 && box.right <= frame.width;
    return {
      paper: brightness(style.backgroundColor),
      ink: brightness(style.color),
      fits: page.documentElement.scrollWidth <= frame.width &&
            all('text, polyline, th, td').every(part => inside(part.getBoundingClientRect())),
      ratios: all('td').filter(cell => cell.textContent.endsWith('%') && cell.offsetWidth > 0 &&
                                       cell.scrollWidth <= cell.clientWidth).length,
      headings: all('h1, h2').map(heading => heading.textContent),
      lines: all('polyline').filter(line => line.getBoundingClientRect().width > 150).length,
      rows: all('tbody tr').length,
      active: all('script, img, link, [src], [href], [onerror]').length,
      title: encodeURIComponent(page.title),
    };
  });
  document.documentElement.textContent = '@@' + JSON.stringify(views) + '@@';
};
</script>)";

TEST_CASE_FIXTURE(Shell, "the page reads in Chromium: light, dark and narrow") {
  if (std::system("command -v chromium >/dev/null") != 0) {
    std::cout << "Skipping a test: no chromium on PATH\n";
    return;
  }
  std::string keys;
  for (int i = 0; i < 6000; ++i) keys += "<script>" + std::to_string(i % 101) + '\n';
  dir.write("<img src=x onerror=alert(1)>&amp;", keys);
  dir.write("viewer.html", kViewer);
  REQUIRE(run("audit ./*amp* --capacity 100 --policy lru,marker --html page.html").status == 0);
  REQUIRE(run("generate zipf wide --requests 300 --max-size 1GB --max-cost 1e6").status == 0);
  REQUIRE(run("audit wide --capacity 10% --policy lru,reciprocal --html wide.html").status == 0);

  const std::string command =
      "cd '" + (dir / "").string() +
      "' && timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run"
      " --disable-background-networking --disable-component-update --disable-sync"
      " --user-data-dir=profile --allow-file-access-from-files" +
      (::geteuid() == 0 ? " --no-sandbox" : "") +
      " --dump-dom \"file://$PWD/viewer.html\" >dom 2>log";
  const int status = std::system(command.c_str());
  REQUIRE_MESSAGE(status == 0, dir.read("log"));
  const std::string dom = dir.read("dom");
  const std::size_t start = dom.find("@@") + 2;
  Json views = Json::parse(dom.substr(start, dom.rfind("@@") - start));

  REQUIRE(views.size() == 4);
  CHECK(views[3]["fits"] == true);
  CHECK(views[3]["ratios"] == 6);
  views.erase(3);
  for (const Json& view : views) {
    INFO(view.dump());
    const bool dark = &view == &views[1];
    CHECK(view[dark ? "ink" : "paper"] > 220);
    CHECK(view[dark ? "paper" : "ink"] < 50);
    CHECK(view["fits"] == true);
    CHECK(contains(view["headings"][0], "Recommended: lru with 101 entries"));
    CHECK(view["ratios"] == 3);
    CHECK(view["headings"].size() == 5);
    CHECK(view["lines"] == 6);
    CHECK(view["rows"] == 3);
    CHECK(view["active"] == 0);
    CHECK(contains(view["title"], "%3Cimg%20src%3Dx%20onerror%3Dalert(1)%3E%26amp%3B"));
  }
}

}  // namespace
}  // namespace tenure
