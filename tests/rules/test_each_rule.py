import pytest
from support.rule_checks import check_rule, maker_of

from costrate.symbolic.rules import RULES


def test_every_rule_has_cases_of_its_own():
    assert [rule.name for rule in RULES if maker_of(rule) is None] == []
    assert len({rule.name for rule in RULES}) == len(RULES)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_rule_agrees_with_brute_force(rule):
    check_rule(rule)
