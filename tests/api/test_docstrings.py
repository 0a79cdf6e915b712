import doctest
import inspect
import re
import shutil

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.main import main

FUNCTIONS = {
    f"{module.__name__}.{name}": member
    for module in (sb, sb.plots)
    for name in module.__all__
    if inspect.isfunction(member := getattr(module, name))
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_describes_its_parameters_and_its_result_and_has_an_example(name):
    function = FUNCTIONS[name]
    _, parameters, returns, examples = re.split(
        r"\n(?:Parameters|Returns|Examples)\n-+\n", inspect.getdoc(function)
    )
    headings = [line for line in parameters.splitlines() if not line.startswith(" ")]
    assert sorted(re.findall(r"\w+", " ".join(headings))) == sorted(
        inspect.signature(function).parameters
    )
    assert returns.strip()
    assert f"{function.__name__}(" in examples


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_every_example_runs(default_fit, fishing_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").mkdir()
    for model, name in ((4, "model4"), (5, "model5"), (8, "model8"), ("growth", "growth")):
        shutil.copy(default_fit(model), f"results/{name}.nc")
    shutil.copy(fishing_fit("invented"), "results/invented.nc")
    for example in ("groundfish", "sturgeon"):
        sb.template(example, example=example)
    for function in FUNCTIONS.values():
        scope = {"sb": sb}
        for example in doctest.DocTestParser().get_examples(inspect.getdoc(function)):
            exec(example.source, scope)
    assert (tmp_path / "results" / "model5_rapport.html").exists()


def test_the_help_states_the_functions_own_defaults(capsys, monkeypatch):
    def help_of(command):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        return " ".join(capsys.readouterr().out.split())

    assert "such as 0.09. The default is 0." in help_of("refpoints")
    assert "more slowly. The default is accelerated." in help_of("self-test")
    monkeypatch.setitem(inspect.unwrap(sb.hindcast).__kwdefaults__, "horizon", 7)
    assert "scored for. The default is 7." in help_of("hindcast")
