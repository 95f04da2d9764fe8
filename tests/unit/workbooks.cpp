#include <boost/test/unit_test.hpp>
#include <random>

#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/xml_archive.hpp"
#include "support/refusal.hpp"
#include "support/workbook_bytes.hpp"

BOOST_AUTO_TEST_SUITE(workbooks)

using namespace smaphase;
using namespace workbook_bytes;
using Quantity::strain;
using Quantity::stress;
using Numbers = std::vector<double>;

namespace {

/// From lines of cells between bars: numbers, texts, or XML as it is.
std::string rows_of(std::string_view lines) {
  std::string xml;
  for (const auto& line : split(lines, '\n')) {
    xml += "<row>";
    for (const auto& cell : split(line, '|'))
      xml += cell.starts_with('<') ? cell
             : number_in(cell)     ? fmt::format("<c><v>{}</v></c>", cell)
                                   : fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", cell);
    xml += "</row>";
  }
  return xml;
}

std::string book(std::string_view lines, const std::string& texts = "", const std::string& styles = "") {
  return zipped(parts_of({{"name='Data'", rows_of(lines)}}, texts, styles));
}

void refuses(const std::string& bytes, std::initializer_list<std::string_view> parts) {
  check_refusal([&] { parse_load_table(bytes, "b.xlsx", {}); }, parts);
}

const auto with_libraries = boost::unit_test::precondition([](auto) { return reads_workbooks(); });

}  // namespace

BOOST_AUTO_TEST_CASE(what_cannot_be_read_says_what_to_do) {
  using namespace std::string_literals;
  refuses("\xd0\xcf\x11\xe0 Workbook", {"b.xlsx", "old .xls", "save it as"});
  refuses("\xd0\xcf\x11\xe0 E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0a\0c\0k\0a\0g\0e"s, {"encrypted"});
  if (!reads_workbooks()) return refuses(book("time|stress"), {"b.xlsx", "built without libzip", "CSV"});
  refuses(zipped({{"content.xml", ""}}), {".ods", "save it as"});
  refuses(zipped({{"data.csv", "time,stress"}}), {"not a workbook"});
  auto binary = parts_of({});
  binary["_rels/.rels"] = replaced(binary["_rels/.rels"], "book.xml", "book.bin");
  refuses(zipped(binary), {".xlsb"});
}

BOOST_AUTO_TEST_CASE(a_workbook_and_its_export_agree_to_the_bit, *with_libraries) {
  const auto sheet = read_table(SMAPHASE_TEST_DIR "/tables/loop.xlsx");
  const auto text = read_table(SMAPHASE_TEST_DIR "/tables/loop_saved_as.csv");
  BOOST_TEST(sheet.lines.size() == 401U);
  BOOST_TEST(sheet.lines == text.lines);
  BOOST_TEST((sheet.columns == text.columns));
  BOOST_TEST(sheet.warnings.empty());
}

BOOST_AUTO_TEST_CASE(texts_formulas_and_sparse_cells_are_read_as_shown, *with_libraries) {
  const std::string texts =
      "<si><r><t>Ti</t></r><r><rPr><b/></rPr><t>me</t></r><rPh><t>x</t></rPh></si>"
      "<si><t>Stress_x000D_\n(N/mm²)</t></si><si><t>#1 \"as\tis\"</t></si><si><t>2,5</t></si>";
  const std::string rows =
      "<row r='3'><c r='B3' t='s'><v>0</v></c><c r='AB3' t='s'><v>1</v></c></row>"
      "<row r='7'><c r='A7' t='s'><v>2</v></c><c><v>0</v></c><c r='C7' t='e'><v>#REF!</v></c>"
      "<c r='AB7'><f>1+1</f><v>1.125</v></c><c t='b'><v>1</v></c><c><v>7</v></c></row>"
      "<row><c r='B8'><v>1E-3</v></c><c r='C8'><f>A1</f></c><c r='AB8' t='s'><v>3</v></c></row>"
      "<row><c r='B9' t='str'><f>\"\"</f><v/></c><c r='AB9' s='1'/></row>";
  auto parts = parts_of({{"name='Data'", rows}}, texts);
  for (const bool has_prefixes : {false, true}) {
    for (auto& [name, xml] : parts)
      if (has_prefixes) xml = replaced(replaced(xml, "<", "<x:"), "<x:/", "</x:");
    const auto table = parse_table(zipped(parts), "b");
    BOOST_TEST(table.lines == (std::vector{7, 8}));
    BOOST_TEST(table.column(Quantity::time) == (Numbers{0, 1e-3}));
    BOOST_TEST(table.column(stress) == (Numbers{1.125e6, 2.5e6}));
  }
  BOOST_TEST(parse_table(book("time;stress\n0;0\n1;2,5"), "b").column(stress) == (Numbers{0, 2.5}));
}

BOOST_AUTO_TEST_CASE(number_formats_give_per_cent_and_times, *with_libraries) {
  const auto last_row = [](const std::string& header, const std::string& format, const std::string& first,
                           const std::string& second) {
    const auto styles = fmt::format(
        "<numFmts><numFmt numFmtId='164' formatCode='{}'/></numFmts><cellStyleXfs><xf "
        "numFmtId='9'/></cellStyleXfs>"
        "<cellXfs><xf/><xf numFmtId='{}'/></cellXfs><dxfs><numFmt numFmtId='164' formatCode='0%'/></dxfs>",
        format, format.size() == 2 && is_digit(format[1]) ? format : "164");
    const auto cell = [](const std::string& value) {
      return fmt::format("<c s='1' {}><v>{}</v></c>", value.find('T') != std::string::npos ? "t='d'" : "",
                         value);
    };
    const auto table = parse_table(
        book(fmt::format("{}|stress\n{}|0\n{}|1", header, cell(first), cell(second)), "", styles), "b");
    return table.columns.at(table.has(strain) ? strain : Quantity::time).back();
  };
  const auto tolerance = boost::test_tools::tolerance(1e-14);
  for (const auto* header : {"Strain", "Strain (%)", "Strain (mm/mm)"})
    for (const auto* format : {"10", "0.0%", "[Red]0.000%;-0%"})
      BOOST_TEST(last_row(header, format, "0", "0.025") == 0.025, tolerance);
  for (const auto* format : {"General", "0.00E+00", "0.0\"%\"", "0\\%", "[Red]0.0_s\" mm\"", "[$-409]0"})
    BOOST_TEST(last_row("Strain (%)", format, "0", "2.5") == 0.025, tolerance);
  for (const auto* header : {"Time", "Time (min)", "Time (hh:mm:ss)"})
    for (const auto* format : {"21", "47", "[h]:mm:ss", "[ss].00", "YYYY\\-MM\\-DD HH:MM"}) {
      BOOST_TEST(last_row(header, format, "0", "1.0474537037037037E-3") == 90.5, tolerance);
      BOOST_TEST(last_row(header, format, "45000.999988425923", "45001.001035879628") == 90.5, tolerance);
    }
  BOOST_TEST(last_row("Time", "22", "2024-02-29T23:59:59", "2024-03-01T00:01:29.5Z") == 90.5, tolerance);
  BOOST_TEST(last_row("Time", "46", "PT0S", "PT1M30.5S") == 90.5, tolerance);
  check_refusal([&] { last_row("Strain", "14", "0", "1"); }, {"b[Data]:2", "formatted as a date"});
}

BOOST_AUTO_TEST_CASE(degrees_in_a_number_format_are_the_unit_of_the_column, *with_libraries) {
  const auto table_with = [](const char* heading, const char* format) {
    const auto styles = fmt::format(
        "<numFmts><numFmt numFmtId='164' formatCode='{}'/></numFmts><cellXfs><xf/><xf "
        "numFmtId='164'/></cellXfs>",
        format);
    return parse_table(book(fmt::format("time|stress|{}\n0|0|<c s='1'><v>50</v></c>", heading), "", styles),
                       "b");
  };
  const auto tolerance = boost::test_tools::tolerance(1e-14);
  BOOST_TEST(table_with("Temp", "0.0\" °C\"").column(Quantity::temperature)[0] == 323.15, tolerance);
  BOOST_TEST(table_with("Temp (F)", "0\\°\\F").column(Quantity::temperature)[0] == 283.15, tolerance);
  BOOST_TEST(table_with("Probe", "0°C").warnings.at(0).find("temperature=Probe") != std::string::npos);
  check_refusal([&] { table_with("Temp (K)", "0°C"); }, {"b[Data]:2", "unit"});
}

BOOST_AUTO_TEST_CASE(a_used_cell_without_a_number_is_refused_by_sheet_and_row, *with_libraries) {
  refuses(book("time|stress\n0|<c><f>A1</f><v/></c>\n1|<c><f>A2</f></c>"),
          {"b.xlsx[Data]:2", "no stored value"});
  refuses(book("time|stress\n0|0\n1|<c t='e'><f>1/0</f><v>#DIV/0!</v></c>"), {"b.xlsx[Data]:3", "#DIV/0!"});
  refuses(book("time|stress\n0|0\n1|1\n<c t='e'><v>#SPILL!</v></c>"), {"b.xlsx[Data]:4", "#SPILL!"});
  const auto uncalculated = [](const char* last) {
    auto parts = parts_of({{"name='Data'", rows_of(fmt::format("time|stress\n0|<c><f>A2</f><v>0</v></c>\n"
                                                               "1|<c><f>A3</f><v>{}</v></c>",
                                                               last))}});
    parts["xl/book.xml"] =
        replaced(parts["xl/book.xml"], "</sheets>", "</sheets><calcPr fullCalcOnLoad='1'/>");
    return zipped(parts);
  };
  refuses(uncalculated("0"), {"b.xlsx[Data]:2", "no stored value"});
  BOOST_TEST(parse_table(uncalculated("5"), "b").column(stress) == (Numbers{0, 5}));
}

BOOST_AUTO_TEST_CASE(the_sheet_is_found_or_named_but_never_guessed, *with_libraries) {
  const auto ramp = [](int peak) { return rows_of(fmt::format("time|stress\n0|0\n1|{}", peak)); };
  std::vector<SheetXml> sheets{{"name='Empty'", ""},
                               {"name='Results'", rows_of("stress|strain\n1|2\n3|4")},
                               {"name='Old' state='hidden'", ramp(1)},
                               {"name='Test 1'", ramp(2)}};
  const auto peak = [&](const std::string& sheet) {
    return parse_load_table(zipped(parts_of(sheets)), "b.xlsx", {.sheet = sheet}).load(1);
  };
  BOOST_TEST(peak("") == 2);
  BOOST_TEST(peak("old") == 1);
  sheets.push_back({"name='2'", ramp(3)});
  check_refusal([&] { peak(""); }, {"'Test 1', '2'", "-load_table_sheet"});
  BOOST_TEST(peak("2") == 3);
  BOOST_TEST(peak("4") == 2);
  check_refusal([&] { peak("Test 2"); }, {"-load_table_sheet Test 2", "'Empty', 'Results'"});
  check_refusal([&] { peak("Empty"); }, {"b.xlsx[Empty]", "empty"});
  sheets.resize(2);
  check_refusal([&] { peak(""); }, {"b.xlsx[Results]", "no time column"});
  check_refusal([] { parse_load_table("time,stress\n0,0\n1,1", "t", {.sheet = "A"}); }, {"not a workbook"});
}

BOOST_AUTO_TEST_CASE(hostile_xml_is_refused, *with_libraries) {
  std::string nested;
  for (int depth = 0; depth < 200; ++depth) nested += "<a>";
  for (const std::string& rows :
       {nested, fmt::format("<row a='{}'/>", std::string(5 << 20, 'x')),
        std::string("<row r='2'/><row r='1'/>"), std::string("<row r='999999999'/>"),
        std::string("<row><c r='ZZZZ1'/></row>"), std::string("<row><c t='s'><v>7</v></c></row>"),
        std::string("<row>")})
    refuses(zipped(parts_of({{"name='Data'", rows}})), {"b.xlsx", "damaged"});
  auto parts = parts_of({{"name='Data'", ""}});
  parts["xl/texts.xml"] = "<!DOCTYPE a [<!ENTITY b 'c'>]><sst/>";
  refuses(zipped(parts), {"damaged", "document type"});
}

BOOST_AUTO_TEST_CASE(damage_is_refused_or_harmless, *with_libraries) {
  const auto whole = book("time|stress\n0|0\n1|250\n2|17");
  const auto expected = parse_table(whole, "b").columns;
  std::mt19937 random(14);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat
  int refusals = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    auto bytes = whole;
    const auto at = 4 + random() % (bytes.size() - 4);
    if (trial % 10 == 0)
      bytes.resize(at);
    else
      bytes[at] = static_cast<char>(bytes[at] ^ 1 << random() % 8);
    try {
      BOOST_TEST((parse_table(bytes, "b").columns == expected), "byte " << at);
    } catch (const InputError&) {
      ++refusals;
    }
  }
  BOOST_TEST(refusals > 1000);
}

BOOST_AUTO_TEST_SUITE_END()
