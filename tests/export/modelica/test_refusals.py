"""What is outside the subset is refused by name, file and line."""

import pytest

from wecfmi.errors import InputError

X = "Real x; equation der(x)=1;"
PART = "model C parameter Real mass=1; Real x; equation der(x)=mass; end C;"
FUNCTION = "Real x; function f input Real a; output Real y; {} end f; equation der(x)=f(x);"

# The model's body, with a statement on each line; the line at fault; words of the message.
CASES = [
    (f"{X} when x>1 then reinit(x,0); end when;", 3, "reinit()"),
    ("Real x, d; equation der(x)=d; when x>1 then d=1; end when;", 3, "'when'"),
    ("Real x, y; equation der(x)=y; algorithm y:=2*x;", 3, "algorithm section"),
    (f"{X} initial algorithm x:=2;", 3, "initial algorithm"),
    ("Real x; equation der(x)=delay(x, 1.0);", 2, "delay()"),
    ("Real x; equation der(x)=if sample(0, 1) then 1 else 0;", 2, "sample()"),
    ("Real x; equation der(x)=pre(x);", 2, "pre()"),
    ("Real x; Integer n=integer(x); equation der(x)=1;", 2, "variable 'n'"),
    ("Real x; input Boolean up; equation der(x)=1;", 2, "variable 'up'"),
    ("Real x, y; Boolean up=y>0; equation der(x)=y; y=if up then 1 else x;", 4, "loop in up, y"),
    ("parameter Real a; " + X, 1, "'a' has no value"),
    ("parameter Real a(min=0)=-1; " + X, 1, "a must not be below 0"),
    ("parameter Real a(fixed=false); initial equation a=1; public " + X, 1, "fixed=false"),
    (FUNCTION.format("algorithm y:=a; while y>1 loop y:=y/2; end while;"), 5, "'while'"),
    (FUNCTION.format('external "C" y=sin(a);'), 6, "external function f()"),
    (FUNCTION.format("algorithm y:=if a>1 then f(a/2) else a;"), 4, "recursive"),
    ("Real x, y; equation der(x)=y; y+y^3=x;", 3, "nonlinear equation in y"),
    ("Real x, y; equation der(x)=y; y=x+sign(y);", 3, "nonlinear equation in y"),
    ("Real a, b; equation a=b*b+time; b=a+1;", 2, "nonlinear algebraic loop in a, b"),
    ("Real x, y, l; equation der(x)=l*x; der(y)=l*y-1; x^2+y^2=1;", 4, "high index"),
    ("input Real u; Real x, y; equation der(x)=y; x=u;", 4, "derivative of the input 'u'"),
    ("Real x, y; equation der(x)=1;", 1, "unbalanced: 1 equations for 2 unknowns"),
    ("Real y, w; equation y=1; y=2;", 3, "none is left to determine w"),
    ("Real x; initial equation x^2=2; equation der(x)=1;", 2, "nonlinear equation in x"),
    ("input Real u; Real x; initial equation x=u; equation der(x)=1;", 3, "depends on 'u'"),
    ("Real x; initial equation x=1; x=2; equation der(x)=1;", 3, "more initial conditions"),
    ("Real x; equation der(x)=y;", 2, "'y' is not declared"),
    ("Real x; Real y equation der(x)=1;", 2, "syntax error"),
    ("Real x; Modelica.Blocks.Math.Gain g;", 2, "Modelica Standard Library"),
    ("Real x; equation der(x)=" + "(" * 5000 + "1" + ")" * 5000 + ";", 2, "nested deeper"),
    # rumoca panics on this one.
    (
        "Real x[3]; equation for i in 1:3 loop der(x[i])=sum(i*x[j] for j in 1:3); end for;",
        2,
        "sum(",
    ),
    ("Real a, b; equation a+b=time; 2*a+2*b=1;", 2, "do not determine a, b"),
    ("Real x; equation der(x)=" + "+".join(["x"] * 500) + ";", 2, "too many terms"),
    ("Real x; equation der(x)=" + "+".join(["x"] * 20_000) + ";", 2, "the limit is 400"),
    ("Real x[6000]; equation der(x)=-x;", 1, "limit of 5000"),
    # rumoca drops or misreads each of these without a word.
    (f"{PART} model M replaceable C c constrainedby C(mass=3); end M;", 5, "after constrainedby"),
    (
        "Real x; function sign input Real a; output Real y=tanh(a); end sign; "
        "equation der(x)=sign(x);",
        2,
        "named sign",
    ),
    (
        "package P constant Real g=1; end P; package Q=P(g=2); "
        "model M Real x; equation der(x)=Q.g; end M;",
        3,
        "modified package Q",
    ),
    (f'{X} terminate("done");', 3, "terminate()"),
    (f'{X} if x>0 then assert(false, "high"); end if;', 3, "assert() under a condition"),
    (f"{PART} model M C c[2,2](mass=2*[1,2;3,4]); end M;", 5, "cannot share this value"),
    (f"{PART} model M model D=C(mas=3); D d; end M;", 5, "mas' to modify"),
    (f"{PART} model M extends C(mas=3); end M;", 5, "no 'mas' to modify; did you mean 'mass'"),
    (f"{PART} model B C c; end B; model M B b(c.mas=3); end M;", 7, "no 'b.c.mas' to modify"),
]


@pytest.mark.parametrize(("text", "line", "words"), CASES, ids=[case[2] for case in CASES])
def test_refusal(lowered, tmp_path, text, line, words):
    with pytest.raises(InputError) as refusal:
        lowered(text)
    assert f"{tmp_path / 'mine.mo'}, line {line}:" in str(refusal.value)
    assert words in str(refusal.value)


def test_lines_are_counted_past_accents_and_dotted_modifiers(lowered):
    head = f'{PART} model M "{"é" * 200}"'
    text = f"{head} C c(x.start=1,\n\n x.fixed=true); Real y=delay(c.x, 1.0); end M;"
    with pytest.raises(InputError, match="line 8: delay"):
        lowered(text)


def test_a_class_that_is_not_used_may_hold_anything(lowered):
    unused = 'model Other Real y; equation der(y)=1; terminate("high"); end Other;'
    assert [state.name for state in lowered(f"{unused} model M {X} end M;").states] == ["x"]


@pytest.mark.parametrize(
    "text",
    [
        "Real x[100000000]; equation for i in 1:100000000 loop der(x[i])=-x[i]; end for;",
        "parameter Integer n=9999, m=n+1; Real x[n, 2*m]; equation der(x)=-x;",
        "model P parameter Integer n=1; Real x[n]; end P; model M P p[4000](each n=4000); end M;",
        "model P parameter Integer n=1; Real x[n]; end P; model M P p(n=40000000); end M;",
    ],
)
def test_a_huge_array_is_refused_before_it_is_flattened(lowered, monkeypatch, text):
    monkeypatch.delattr("wecfmi.export.modelica.flatten._ask_rumoca")
    with pytest.raises(InputError, match=r"mine.mo, line \d: more than the limit of 5000 scalar"):
        lowered(text)


def test_a_huge_array_that_is_not_there_does_not_count(lowered):
    part = "model P parameter Integer n=90000; Real x[n]; equation der(x)=-x; end P;"
    assert len(lowered(f"{part} model M P p(n=2); P q if false; end M;").states) == 2
