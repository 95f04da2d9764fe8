#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>

#include <boost/test/unit_test.hpp>
#include <random>

#include "smaphase/core/text.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"

using namespace smaphase;

// Helpers stand in the namespace of the suite, which comes after its fixture.
namespace cards {

constexpr auto built_in = R"(*Material, name=Wire
*Elastic
62857, .33
*Superelastic
27778, .33, .046, 460, 500, 240, 210, 690
37, 6.52, 7.1
*Superelastic Hardening
1170, .087
1510, .128
)";

constexpr auto user = R"(*Material, name=ABQ_SUPER_ELASTIC_1
*User Material, constants=20
62857, .33, 27778, .33, .046, 6.52, 460, 500
37, 7.1, 240, 210, 690, 0, 0, 2
1170, .087, 1510, .128
)";

constexpr auto steel =
    "*Material, name=Steel\n*Elastic\n<young>, .3, 20\n1.9e11, .3, 200\n*Plastic\n250, 0\n";

std::vector<double> values_of(const SuperelasticCard& card) {
  std::vector values{card.modulus_a,
                     card.modulus_m,
                     card.nu,
                     card.transformation_strain,
                     card.loading_start,
                     card.loading_end,
                     card.unloading_start,
                     card.unloading_end,
                     card.compression_start,
                     card.temperature,
                     card.loading_slope,
                     card.unloading_slope};
  values.insert(values.end(), card.yield_stress.begin(), card.yield_stress.end());
  values.insert(values.end(), card.total_strain.begin(), card.total_strain.end());
  return values;
}

void check_values(const CardReading& reading) {
  const std::vector expected{62857e6, 27778e6, 0.33,   0.046, 460e6,  500e6,  240e6, 210e6,
                             690e6,   310.15,  6.52e6, 7.1e6, 1170e6, 1510e6, 0.087, 0.128};
  BOOST_TEST(values_of(reading.card) == expected, boost::test_tools::tolerance(1e-14)
                                                      << boost::test_tools::per_element());
}

std::string with(std::string_view from, std::string_view to) { return replaced(built_in, from, to); }

/// A user material with no *Material line, from its 14th constant on.
std::string user_ending(const std::string& rest, const std::string& parameters = "") {
  return fmt::format(
      "*User Material{}\n62857, .33, 27778, .33, .046, 6.52, 460, 500\n37, 7.1, 240, 210, 690{}", parameters,
      rest);
}

struct CardFiles : ScratchFolder {
  CardReading read(const std::string& text, const std::string& material = "") const {
    return read_card(write("a.inp", text), material);
  }
  void refuses(const std::string& text, std::initializer_list<std::string_view> parts,
               const std::string& material = "") const {
    check_refusal([&] { read(text, material); }, parts);
  }
  std::string ignored(const std::string& text) const {
    return replaced(fmt::format("{}", fmt::join(read(text).ignored, "\n")), path(""), "");
  }
};

/// Writes a card again in the ways that the format allows.
class Speller {
 public:
  explicit Speller(unsigned seed) : random_(seed) {}

  std::string card(const std::string& plain) {
    std::string text = pick({"", "*Heading\nA \"stent, *Material,\n*Node\n1, 0., 0.\n", steel});
    for (const auto& line : split(trimmed(plain), '\n'))
      text += (line[0] == '*' ? keyword(line) : data(line)) + line_end();
    text += pick({"", "*Step\n*Static\n1., 1.\n*End Step", steel});
    return pick({"", "\ufeff"}) + replaced(text, "\n", pick({"\n", "\r\n"}));
  }

 private:
  std::string pick(const std::vector<std::string>& choices) { return choices[random_() % choices.size()]; }
  std::string blank() { return pick({"", "", " ", "\t", "   "}); }
  std::string line_end() { return blank() + pick({"\n", "\n", "\n\n", "\n** *Elastic, 37 °C,\n"}); }

  std::string keyword(const std::string& line) {
    const auto equals = std::min(line.find('='), line.size());
    std::string text = "*";
    for (const char c : line.substr(1, equals - 1)) {
      text += pick({{c}, {static_cast<char>(std::toupper(c))}, lower_case({&c, 1})});
      text += c == ',' ? pick({"", line_end()}) : blank();
    }
    if (equals == line.size()) return text;
    const auto quote = pick({"", "\""});
    return text + "=" + blank() + quote + line.substr(equals + 1) + quote;
  }

  std::string number(const std::string& plain) {
    const auto exponent = fmt::format("{:e}", std::stod(plain));
    return pick({plain, "+" + plain, "0" + plain, fmt::format("{:#}", std::stod(plain)), exponent,
                 replaced(exponent, "e", "D"), replaced(exponent, "e+0", "d")});
  }

  std::string data(const std::string& line) {
    std::string text;
    for (const auto& field : split(line, ',')) {
      if (!text.empty()) text += pick({",", ",", ",", "," + line_end(), line_end()});
      text += blank();
      text += number(field);
    }
    return text + pick({"", ","});
  }

  std::mt19937 random_;
};

}  // namespace cards

BOOST_FIXTURE_TEST_SUITE(cards, cards::CardFiles)

BOOST_AUTO_TEST_CASE(both_forms_give_the_card_in_si) {
  for (const auto& [text, name] : {std::pair<std::string, std::string>{built_in, "Wire"},
                                   {user, "ABQ_SUPER_ELASTIC_1"},
                                   {with("Wire", "\"NiTi, Af 19\""), "NiTi, Af 19"},
                                   {with("*Material, name=Wire\n", ""), ""},
                                   {user_ending(", , , 2\n1170, .087, 1510, .128"), ""}}) {
    const auto reading = read(text);
    check_values(reading);
    BOOST_TEST(reading.name == name);
    BOOST_TEST(reading.ignored.empty());
  }
}

BOOST_AUTO_TEST_CASE(spelling_does_not_matter) {
  for (unsigned seed = 0; seed < 400; ++seed) {
    const auto text = Speller(seed).card(seed % 2 == 0 ? built_in : user);
    BOOST_TEST_CONTEXT("seed " << seed << ":\n" << text) { check_values(read(text)); }
  }
}

BOOST_AUTO_TEST_CASE(encodings_and_loose_habits_are_read) {
  std::string wide = "\xff\xfe";
  for (const char c : with("\n", "\r\n")) wide += {c, '\0'};
  for (const auto& text :
       {wide, with("*Elastic", "** 37 \260C\n*Elastic"), with("*Elastic", "*Elastic, type=ISO,"),
        with("62857, .33", "62857\t.33 ** austenite"), with("62857, .33", "62857, .33, 37"),
        with("087\n", "087,,,\n,,,\n"), with("690", "-690")})
    check_values(read(text));
  BOOST_TEST(read(with("690", ",")).card.compression_start == 0);
}

BOOST_AUTO_TEST_CASE(a_material_ends_at_another_keyword) {
  BOOST_TEST(ignored(built_in + std::string("*Solid Section\n1.\n*Damping, alpha=1\n")) == "");
  const auto parted = with("*Superelastic H", "*Supports\n*Superelastic H");
  BOOST_TEST(read(parted).card.yield_stress.empty());
  BOOST_TEST(ignored(parted).starts_with("a.inp:8: *Superelastic Hardening is ignored, as it is outside"));
}

BOOST_AUTO_TEST_CASE(includes_are_followed) {
  write("parts/wire.inp", with("1170, .087\n", "*Include, input=Yield 1.txt\n"));
  write("parts/Yield 1.txt", "1170, .087");
  check_values(read("*INCLUDE,\n INPUT=\"parts/wire.inp\"\n"));
  check_values(read("*Include, input=parts\\wire.inp\n"));
  write("parts/Yield 1.txt", "\n1170, 8.7");
  refuses("*Include, input=parts/wire.inp", {"parts/Yield 1.txt:2: the total strain is 8.7"});
  write("parts/Yield 1.txt", "*Include, input=../a.inp");
  refuses("*Include, input=parts/wire.inp", {"Yield 1.txt:1: ", "a.inp includes itself"});
  for (int level = 0; level < 20; ++level)
    write(std::to_string(level), fmt::format("*Include, input={0}\n*Include, input={0}\n", level + 1));
  refuses("*Include, input=0", {"more than 10000 includes"});
}

BOOST_AUTO_TEST_CASE(a_nested_include_is_sought_in_the_jobs_folder_first) {
  std::filesystem::create_directory(path("parts"));
  write("parts/outer.inp", "*Include, input=parts/inner.inp");
  write("parts/inner.inp", built_in);
  check_values(read("*Include, input=parts/outer.inp"));
}

BOOST_AUTO_TEST_CASE(unreadable_includes_are_named) {
  BOOST_REQUIRE(mkfifo(path("pipe").c_str(), 0600) == 0);
  write("book", "PK\3\4");
  BOOST_TEST(ignored("*Include, input=mesh\n*Include, input=pipe\n" + std::string(built_in)) ==
             "a.inp:1: the include 'mesh' was not read: no such file\n"
             "a.inp:2: the include 'pipe' was not read: it is not a regular file");
  refuses("*Include, input=book", {"no superelastic material", "a.inp:1: the include 'book'", "workbook"});
  refuses(with("37, 6.52, 7.1", "*Include, input=rest"), {"has 8 constants", "a.inp:6: the include 'rest'"});
  refuses("*Include", {"a.inp:1: ", "input=FILE"});
}

BOOST_AUTO_TEST_CASE(one_material_is_chosen) {
  const std::string others = steel + std::string("*Material, name=Vessel\n*User Material\n1, 2\n");
  const auto deck = others + with("62857", "62.857") + user;
  check_values(read(others + others + user));
  check_values(read(deck, "abq_super_elastic_1"));
  refuses(deck, {"'Wire', 'ABQ_SUPER_ELASTIC_1'; choose one with -sma_card_material NAME"});
  refuses(deck, {"a.inp:12: ", "62.857"}, "WIRE");
  refuses(deck, {"no material is named 'tube'", "'Wire', 'ABQ_SUPER_ELASTIC_1'"}, "tube");
  refuses(deck, {"a.inp:7: 'Vessel' is not superelastic", "'Wire', 'ABQ"}, "vessel");
  refuses(others, {"no superelastic material", "'Steel', 'Vessel'"});
  refuses("", {"no superelastic material", "none"});
  refuses(built_in + with("Wire", "WIRE"), {"a.inp:10: the material 'WIRE' is already defined", "a.inp:1;"});
  refuses(built_in + std::string("*ELASTIC\n"), {"a.inp:10: this material already has *ELASTIC", "a.inp:2;"});
  refuses(built_in + user_ending(", 0"), {"a.inp:10: ", "keep one"});
}

BOOST_AUTO_TEST_CASE(constants_are_counted) {
  refuses(with(", 7.1", ""), {"a.inp:4: *Superelastic has 10 constants and needs 11"});
  refuses(with("7.1", "7.1, 0, 5"), {"a.inp:4: *Superelastic has 13 constants", "extra"});
  refuses(with("62857, .33", "62857"), {"a.inp:2: *Elastic has 1 constant and needs 2"});
  refuses(with("*Elastic\n62857, .33\n", ""), {"a.inp:2: *Superelastic needs *Elastic"});
  refuses(with(", .128", ""), {"a.inp:7: *Superelastic Hardening has 3 constants and needs 4"});
  refuses(user_ending(""), {"a.inp:1: *User Material has 13 constants and needs 14"});
  refuses(replaced(user, "=20", "=32"), {"a.inp:2: ", "has 20 constants and needs 32 for constants=32"});
  refuses(replaced(user, "=20", "=16"), {"a.inp:2: ", "has 20 constants and needs 16 for constants=16"});
  refuses(user_ending(", 0, 0, 2\n1170, .087"), {"a.inp:1: ", "has 18 constants and needs 20 for N_P = 2"});
  refuses(user_ending(", 0, 0, 2"), {"has 16 constants and needs 20"});
  refuses(user_ending(", 0, 0, 0\n1170, .087"), {"has 18 constants and needs 16"});
  refuses(user_ending(", 0, 0, 1.5"), {"a.inp:3: N_P (constant 16) is 1.5"});
  refuses(user_ending(", 0, -1"), {"a.inp:3: N_A (constant 15) is -1"});
  for (const auto* rest : {", 0", ", 0, 0", ", 0, 0, 0"})
    for (const auto* parameters : {"", ", constants=14"})
      BOOST_TEST(read(user_ending(rest, parameters)).card.yield_stress.empty());
  check_values(read(replaced(user, ".128", ".128, 0, 0, 0, 0")));
}

BOOST_AUTO_TEST_CASE(annealing_steps_may_come_before_the_pairs) {
  for (const auto* rest : {", 0, 1, 2\n1170, .087, 1510, .128", ", 0, 1, 3\n2, 1170, .087, 1510, .128",
                           ", 0, 1, 3\n2, 1170, .087, 1510, .128, 0, 0, 0"}) {
    check_values(read(user_ending(rest)));
    BOOST_TEST(ignored(user_ending(rest)) == "a.inp:3: annealing (N_A = 1) is ignored");
  }
}

BOOST_AUTO_TEST_CASE(a_card_that_never_yields_may_end_with_its_annealing_steps) {
  for (const auto* rest : {", 0, 1, 2", ", 0, 2, 3\n5"}) {
    BOOST_TEST(read(user_ending(rest)).card.yield_stress.empty());
    BOOST_TEST(ignored(user_ending(rest)).starts_with("a.inp:3: annealing"));
  }
}

BOOST_AUTO_TEST_CASE(the_compression_start_may_be_blank) {
  const auto card = read(with(" 690", "")).card;
  BOOST_TEST((card.compression_start == 0 && card.temperature == 310.15));
  check_values(read(with(" 690\n", "\n690, ")));
  refuses(with(" 690\n37, 6.52, 7.1", "\n0, 6.52, 7.1, 0"), {"a.inp:5: the compression start is missing"});
  refuses(with(", 690", ""), {"has 10 constants"});
}

BOOST_AUTO_TEST_CASE(only_plain_constants_are_read) {
  for (const std::string bad : {"NaN", "-inf", "1e999", "460 MPa", "4 60", "+-460", "0x1cc", "."})
    refuses(with("460", bad), {"a.inp:5: '" + bad + "' is not a finite number"});
  refuses(with("460", "<start>"), {"a.inp:5: '<start>' is a *Parameter placeholder"});
  refuses(with("460", "\x1b" + std::string(500, 'x')), {"' xxx", "x...' is not"});
  refuses(with("62857, .33", "62857, .33, 20\n60000, .33, 80"), {"a.inp:4: *Elastic depends on temperature"});
  refuses(with("*Elastic", "*Elastic, dependencies=1"), {"a.inp:2: *Elastic depends on"});
  refuses(with("*Elastic", "*Elastic, type=ORTHO"), {"a.inp:2: ", "'ORTHO'", "isotropic"});
}

BOOST_AUTO_TEST_CASE(implausible_values_are_refused_at_their_line) {
  const auto implausible = [&](std::string_view from, std::string_view to, const std::string& message) {
    refuses(with(from, to), {"a.inp:" + message, "MPa and degC"});
  };
  implausible("62857", "6.2857e10", "3: the modulus of austenite E_A is 62857000000 ");
  implausible("62857", "62.857", "3: the modulus of austenite E_A is 62.857");
  implausible("27778", "4e6", "5: the modulus of martensite E_M is 4000000");
  implausible("57, .33", "57, .5", "3: Poisson's ratio nu_A is 0.5");
  implausible("78, .33", "78, -1", "5: Poisson's ratio nu_M is -1");
  implausible(".046", "4.6", "5: the transformation strain is 4.6");
  implausible(".046", "", "5: the transformation strain is 0");
  implausible("460", ".46", "5: the loading start is 0.46");
  implausible("500", "5001", "5: the loading end is 5001");
  implausible("500", "459", "5: the loading end is 459 and must be at least the loading start, 460");
  implausible("240", "501", "5: the unloading start is 501 and must be at most the loading end, 500");
  implausible("210", "241", "5: the unloading end is 241 and must be at most the unloading start, 240");
  implausible("240, 210", "480, 470", "5: the unloading end is 470 and must be at most the loading start");
  implausible("210", "-5001", "5: the unloading end is -5001");
  implausible("690", "229", "5: the compression start is 229");
  implausible("690", "-1841", "5: the compression start is -1841");
  implausible("37", "310",
              "6: the reference temperature T0 is 310 and must be from -200 to 260 (if it is in k");
  implausible("6.52", "-6.52", "6: the loading slope is -6.52");
  implausible("7.1", "51", "6: the unloading slope is 51");
  implausible("1170", "500", "8: the yield stress is 500 and must be above the loading end");
  implausible("1510", "10001", "9: the yield stress is 10001");
  implausible("1510", "1169", "9: the yield stress is 1169 and must be at least the one before, 1170");
  implausible(".087", ".046", "8: the total strain is 0.046 and must be above the transformation strain");
  implausible(".128", ".087", "9: the total strain is 0.087 and must be above the one before");
  implausible(".128", "1", "9: the total strain is 1 ");
}

BOOST_AUTO_TEST_CASE(unusual_values_are_kept, *boost::unit_test::tolerance(1e-14)) {
  BOOST_TEST(read(with("240, 210", "0, -30")).card.unloading_end == -30e6);
  BOOST_TEST(read(with("500", "460")).card.loading_end == 460e6);
  BOOST_TEST(read(with("1510", "1170")).card.yield_stress[1] == 1170e6);
  BOOST_TEST(read(with("37, 6.52, 7.1", "22, 0, 0")).card.temperature == 295.15);
  BOOST_TEST(read(with("37, 6.52, 7.1", "295, 0, 0")).card.temperature == 310.15);
  const auto card = read(with("6.52", "0")).card;
  BOOST_TEST(card.loading_slope == 0.0);
  BOOST_TEST(card.unloading_slope == 7.1e6);
  refuses(with("37, 6.52", "295, 0"), {"a.inp:6: ", "kelvin"});
}

BOOST_AUTO_TEST_CASE(what_is_left_out_is_said) {
  BOOST_TEST(ignored(with("78, .33", "78, .3")) ==
             "a.inp:5: nu_M = 0.3 is ignored; both phases take nu_A = 0.33");
  BOOST_TEST(ignored(with("7.1", "7.1, .04")) ==
             "a.inp:6: the volumetric transformation strain 0.04 is ignored");
  BOOST_TEST(ignored(user_ending(", .04")) ==
             "a.inp:3: the volumetric transformation strain 0.04 is ignored");
  BOOST_TEST(ignored(with("7.1", "7.1, .046")) == "");
  BOOST_TEST(ignored(built_in + std::string("*Initial Conditions, type=TEMPERATURE\nALL, 22\n")) ==
             "a.inp:10: the deck's temperatures are ignored; set the run's with -thermal_initial");
  BOOST_TEST(ignored(with("*Superelastic\n", "*Superelastic, nonassociated\n")) ==
             "a.inp:4: the parameter NONASSOCIATED is ignored");
  BOOST_TEST(ignored(user + std::string("*Depvar\n31,\n*Density\n<rho>\n*Expansion\n*Conductivity\n"
                                        "*Specific Heat\n*Elastic\n")) ==
             "a.inp:8: *Density is ignored; set it with -sma_rho\n"
             "a.inp:10: *Expansion is ignored; set it with -sma_alpha\n"
             "a.inp:11: *Conductivity is ignored; set it with -sma_k\n"
             "a.inp:12: *Specific Heat is ignored; set it with -sma_c\n"
             "a.inp:13: *Elastic is ignored");
}

BOOST_AUTO_TEST_SUITE_END()
