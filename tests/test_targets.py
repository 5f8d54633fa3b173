import pickle
import shutil
from pathlib import Path

import pytest

from pickenv import load_instance, save_instance, targets
from pickenv.errors import InputError
from pickenv.scenarios.fulfillment import Fulfillment
from support import STORED

HENN, SHOP = STORED / "henn" / "1s-3-3-0.txt", STORED / "instance-v1.json"


def test_a_name_with_settings_as_text_is_the_scenario():
    assert targets.load("fulfillment", size="small", vehicles="2") == Fulfillment(size="small", vehicles=2)


def test_routing_and_online_change_a_scenario_but_not_its_orders():
    plain = Fulfillment(size="small")
    changed = targets.load(targets.load(plain, routing="optimal"), online="false")
    instance = pickle.loads(pickle.dumps(changed)).draw(4)
    assert (instance.routing, instance.online, instance.orders) == ("optimal", False, plain.draw(4).orders)
    assert (changed.env_id, plain.draw(4).online) == (plain.env_id, True)


def test_a_folder_gives_its_instances_in_natural_order_and_nothing_else(tmp_path):
    folder = shutil.copytree(STORED / "henn", tmp_path / "set [a]")
    for name in ("1s-3-3-10.txt", "1s-3-3-2.txt", ".hidden.txt"):
        shutil.copy(HENN, folder / name)
    shutil.copy(STORED / "plan-v1.json", folder)
    scenario = targets.load(folder)
    names = [scenario.draw(seed).name.rpartition("-")[2] for seed in range(4)]
    assert names == ["0.txt", "2.txt", "10.txt", "0.txt"]


def test_patterns_files_and_instances_mix_in_a_list():
    scenario = targets.load([f"{STORED}/*/1s-*.txt", SHOP, load_instance(SHOP)])
    assert [each.name for each in scenario.instances] == ["henn/1s-3-3-0.txt", "corner shop", "corner shop"]


def test_more_pickers_repeat_the_staff():
    assert [picker.speed for picker in targets.load(SHOP, pickers=3).draw(0).pickers] == [10, 5, 10]


def test_a_digest_knows_the_same_orders_in_another_guise(tmp_path):
    online = targets.load(HENN, arrivals=HENN.with_name("arrivals.txt"), pickers=2, routing="optimal")
    save_instance(tmp_path / "copy.json", online.draw(0))
    assert targets.load(tmp_path).digests == targets.load(HENN).digests != targets.load(SHOP).digests


@pytest.mark.parametrize(
    ("target", "settings", "message"),
    [
        ("fulfilment", {}, 'did you mean "fulfillment"'),
        ("fulfillment", {"vehicle": 2}, 'did you mean "vehicles"'),
        ("fulfillment", {"routing": "sshape"}, 'did you mean "s-shape"'),
        (HENN, {"arrival": "x"}, 'did you mean "arrivals"'),
        (HENN, {"arrivals": "nowhere.txt"}, "nowhere.txt: there is no such file"),
        (SHOP, {"pickers": 0}, "pickers is 0; expected a whole number from 1"),
        (STORED / "plan-v1.json", {}, 'the format is "pickenv-plan"'),
        (Path(__file__), {}, "is not an instance"),
        ("no/such.json", {}, "no such file or folder"),
        ("no/*.json", {}, "no file matches"),
        (f"{STORED}/plan-*", {}, "holds no instances"),
        ([], {}, "is empty"),
        (None, {}, "the target is None"),
    ],
)
def test_a_wrong_target_is_named(target, settings, message):
    with pytest.raises(InputError, match=message):
        targets.load(target, **settings)
