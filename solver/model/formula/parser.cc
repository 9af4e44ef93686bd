#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "model/formula/expression.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

using Kind = FormulaTree::Kind;

/// muParser takes "sin (x)" for an unknown name. The blanks move inside, so that the positions in
/// its messages stay right.
std::string without_blanks_before_brackets(std::string text) {
  for (std::size_t i = text.size(); i-- > 1;)
    if (text[i] == '(' && (text[i - 1] == ' ' || text[i - 1] == '\t'))
      std::swap(text[i], text[i - 1]);
  return text;
}

double negated(double x) { return -x; }
double unchanged(double x) { return x; }

/// muParser with our names, which gives formulas in reverse Polish form as they were written.
class Grammar {
 public:
  Grammar() {
    parser.EnableOptimizer(false);
    parser.DefineConst("pi", pi);
    parser.DefineConst("Pi", pi);
    parser.DefineFun("pow", [](double base, double exponent) { return std::pow(base, exponent); });
    parser.DefineInfixOprt("-", negated);
    parser.DefineInfixOprt("+", unchanged);
  }

  std::string name_of(const mu::SToken& call) const {
    const auto* address = reinterpret_cast<const void*>(call.Fun.cb._pRawFun);
    for (const auto& [name, function] : parser.GetFunDef())
      if (function.GetAddr() == address) return name;
    return address == reinterpret_cast<const void*>(negated) ? "-" : "+";
  }

 private:
  /// Parsers share a locale, which making one sets.
  static inline std::mutex one_at_a_time;
  std::lock_guard<std::mutex> lock_{one_at_a_time};

 public:
  mu::Parser parser;
};

/// The stack on which reverse Polish form becomes a tree.
class Operands {
 public:
  explicit Operands(FormulaTree& tree) : tree_(tree) {}

  void push(int node) { stack_.push_back({node}); }
  int pop() {
    const int node = stack_.back().node;
    stack_.pop_back();
    return node;
  }

  void apply_operator(mu::ECmdCode code) {
    if (code <= mu::cmGT) return compare(code);
    const int b = pop(), a = pop();
    if (code == mu::cmENDIF) return push(tree_.add(Kind::select, pop(), a, b));
    if (code == mu::cmLAND)
      return push(tree_.add(Kind::select, a, is_not_zero(b), tree_.number(0)));
    if (code == mu::cmLOR) return push(tree_.add(Kind::select, a, tree_.number(1), is_not_zero(b)));
    static const std::map<mu::ECmdCode, Kind> kinds{{mu::cmADD, Kind::add},
                                                    {mu::cmSUB, Kind::subtract},
                                                    {mu::cmMUL, Kind::multiply},
                                                    {mu::cmDIV, Kind::divide},
                                                    {mu::cmPOW, Kind::power}};
    push(tree_.add(kinds.at(code), a, b));
  }

  void apply_function(const std::string& name, int arguments) {
    if (arguments == 0) refuse("{}() is no function of the place", name);
    int result = pop();
    for (int k = 1; k < arguments; ++k) result = of_two(name, pop(), result);
    push(name == "avg" ? tree_.add(Kind::divide, result, tree_.number(arguments))
                       : of_one(name, result));
  }

 private:
  /// a < b < c means a < b and b < c.
  void compare(mu::ECmdCode code) {
    const int b = pop();
    const Item left = stack_.back();
    const bool is_chain = left.last_compared >= 0, is_order = code != mu::cmEQ && code != mu::cmNEQ;
    if (is_chain && is_order != left.is_order)
      refuse("a chain of comparisons mixes == or != with < or >; use brackets, or &&");
    const int a = is_chain ? left.last_compared : left.node;
    const bool is_swapped = code == mu::cmGT || code == mu::cmGE;
    int holds = tree_.add(!is_order                              ? Kind::equal
                          : code == mu::cmLT || code == mu::cmGT ? Kind::less
                                                                 : Kind::at_most,
                          is_swapped ? b : a, is_swapped ? a : b);
    if (code == mu::cmNEQ) holds = tree_.add(Kind::subtract, tree_.number(1), holds);
    stack_.back() = {is_chain ? tree_.add(Kind::multiply, left.node, holds) : holds, b, is_order};
  }

  int is_not_zero(int a) { return tree_.add(Kind::select, a, tree_.number(1), tree_.number(0)); }

  int of_two(const std::string& name, int a, int b) {
    if (name == "min") return tree_.add(Kind::select, tree_.add(Kind::less, b, a), b, a);
    if (name == "max") return tree_.add(Kind::select, tree_.add(Kind::less, a, b), b, a);
    return tree_.add(name == "pow" ? Kind::power : name == "atan2" ? Kind::atan2 : Kind::add, a, b);
  }

  int of_one(const std::string& name, int a) {
    const int zero = tree_.number(0);
    if (const auto* function = ElementaryFunction::named(name))
      return tree_.add({Kind::call, {a, -1, -1}, 0, function});
    if (name == "-") return tree_.add(Kind::multiply, tree_.number(-1), a);
    if (name == "abs") return of_two("max", a, of_one("-", a));
    if (name == "tan") return tree_.add(Kind::divide, of_one("sin", a), of_one("cos", a));
    if (name == "rint") return tree_.add(Kind::floor, tree_.add(Kind::add, a, tree_.number(0.5)));
    if (name != "sign") return a;
    return tree_.add(Kind::subtract, tree_.add(Kind::less, zero, a),
                     tree_.add(Kind::less, a, zero));
  }

  struct Item {
    int node;
    /// The right side of a comparison that no bracket has closed, and whether that is < or >.
    int last_compared = -1;
    bool is_order = false;
  };
  FormulaTree& tree_;
  std::vector<Item> stack_;
};

[[noreturn]] void refuse_assignment(const std::string& text) {
  refuse(
      "'{}' holds an '='; give the right-hand side alone, or for an equation one side minus the "
      "other",
      text);
}

[[noreturn]] void refuse_syntax(const std::string& text, const std::map<std::string, int>& names,
                                const mu::ParserError& error) {
  if (error.GetToken() == "=") refuse_assignment(text);
  if (error.GetToken() == "d" && text.find('(') != std::string::npos)
    refuse("cannot read '{}': d(f) must be a whole row of a one-form, with any factor inside it",
           text);
  if (const std::string& token = error.GetToken(); names.count(token + "_1") > 0)
    refuse(
        "cannot read '{0}': the array {1} has several columns, so give it alone for all the "
        "entries, or write each with {1}_1, {1}_2, ...",
        text, token);
  std::map<int, std::string> in_order;
  for (const auto& [name, node] : names) in_order[node] = name;
  std::string known, reason = error.GetMsg();
  for (const auto& [node, name] : in_order) known += (known.empty() ? "" : ", ") + name;
  reason.erase(reason.find_last_not_of(". ") + 1);
  refuse("cannot read '{}': {}. Write a formula in {}, with * for products and ^ for powers", text,
         reason, known.empty() ? "numbers" : known);
}

}  // namespace

int FormulaTree::parse(const std::string& text, const std::map<std::string, int>& names) {
  if (text.size() > limits::expression_length)
    refuse("an expression has {} characters, and the limit is {}; shorten it", text.size(),
           limits::expression_length);
  Grammar grammar;
  mu::Parser& parser = grammar.parser;
  Vector variables(nodes.size());
  try {
    for (const auto& [name, node] : names) parser.DefineVar(name, &variables[node]);
    std::string marked = without_blanks_before_brackets(text);
    parser.SetExpr(marked);
    parser.Eval();
    // Reverse Polish form has no brackets, and a < b < c is not (a < b) < c. So the formula is read
    // again with an operator after each bracket.
    for (std::size_t i = marked.size(); i-- > 0;)
      if (marked[i] == ')') marked.insert(i + 1, "'");
    parser.DefinePostfixOprt("'", unchanged);
    parser.SetExpr(marked);
    parser.Eval();
  } catch (const mu::ParserError& error) {
    refuse_syntax(text, names, error);
  }
  if (parser.GetNumResults() != 1)
    refuse("'{}' is a list where one expression belongs; check the commas and semicolons", text);

  Operands operands(*this);
  for (const mu::SToken* token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd == mu::cmASSIGN) refuse_assignment(text);
    if (token->Cmd == mu::cmVAL)
      operands.push(number(token->Val.data2));
    else if (token->Cmd == mu::cmVAR)
      operands.push(static_cast<int>(token->Val.ptr - variables.data()));
    else if (token->Cmd == mu::cmFUNC)
      operands.apply_function(grammar.name_of(*token), std::abs(token->Fun.argc));
    else if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE)
      operands.apply_operator(token->Cmd);
  }
  return operands.pop();
}

bool is_named_in(const std::string& formula, const std::string& name) {
  Grammar grammar;
  try {
    grammar.parser.SetExpr(without_blanks_before_brackets(formula));
    return grammar.parser.GetUsedVar().count(name) > 0;
  } catch (const mu::ParserError&) {
    return false;  // it is refused where it is used
  }
}

bool is_reserved(const std::string& name) {
  const Grammar grammar;
  return name == "t" ||
         grammar.parser.GetFunDef().count(name) + grammar.parser.GetConst().count(name) > 0;
}

void check_constants(const Constants& constants) {
  const std::string characters = Grammar().parser.ValidNameChars();
  for (const auto& [name, value] : constants) {
    constexpr std::size_t longest_name = 99;  // muParser's limit
    if (name.empty() || name.size() > longest_name || (name[0] >= '0' && name[0] <= '9') ||
        name.find_first_not_of(characters) != std::string::npos)
      refuse(
          "'{:.40}' is no name; start with a letter from a to z, and go on with those, digits and "
          "_",
          name);
    if (is_reserved(name))
      refuse("'{}' means something else in a formula; choose another name", name);
    if (!std::isfinite(value)) refuse("{} is {}; give a finite number", name, value);
  }
}

}  // namespace sigfem
