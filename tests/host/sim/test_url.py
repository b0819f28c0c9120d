from pathlib import Path

import pytest
import serial

from tristim import InputError
from tristim.sim._options import Options, parse_url


def test_bare_url_gives_the_defaults():
    assert parse_url("sim://") == parse_url("SIM://?") == Options()


def test_parameters_in_any_case_with_paths_left_alone():
    options = parse_url(
        "sim://?Sensor=AS7341&lux=1e+3&curves=a+b%20C.csv&flicker=100:30&defect=Noisy,lamp-off"
    )
    assert options == Options(
        sensor="as7341",
        lux=1000,
        curves=Path("a+b C.csv"),
        flicker=(100, 30),
        defects=frozenset({"noisy", "lamp-off"}),
    )


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("senser=as7341", "did you mean sensor"),
        ("sensor=as7262", "choose as7343, as7341 or none"),
        ("unit=1.5", "whole number"),
        ("unit=1&unit=2", "twice"),
        ("lux=-1", "from 0 to"),
        ("lux=nan", "from 0 to"),
        ("lux", "no value"),
        ("light=D66", "unknown light 'D66'"),
        ("flicker=100", "HZ:PERCENT"),
        ("flicker=100:150", "percentage"),
        ("flicker=100:5&pwm=100:5", "not both"),
        ("defect=rust", "dead-channel"),
        ("clock=fast", "virtual or real"),
        ("engine=micropython&float=32", "needs engine=cpython"),
        ("engine=cpython&uf2=a.uf2", "needs engine=rp2040"),
        ("cal=absent.json", "absent.json"),
        ("curves=absent.csv", "absent.csv"),
    ],
)
def test_bad_parameters_name_their_cause(query, cause):
    with pytest.raises(InputError, match=cause):
        serial.serial_for_url(f"sim://?{query}")


def test_parameters_need_their_question_mark():
    with pytest.raises(InputError, match=r"sim://\?name=value"):
        parse_url("sim://sensor=as7341")
