import pytest

from omrkit.engine.config import describe, parse_override, resolve
from omrkit.engine.registry import installed
from omrkit.errors import ConfigError


def config(pipeline="default", *overrides):
    return describe(resolve(pipeline, list(map(parse_override, overrides)), installed()))


def write(folder, name, text, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def test_a_file_extends_a_file_and_paths_are_relative_to_the_one_that_names_them(tmp_path):
    write(tmp_path / "base", "a.toml", 'extends = "default"\n[detect]\nweights = "w.onnx"')
    path = write(tmp_path, "b.toml", 'extends = "base/a.toml"\n[detect]\nthreshold = 0.4')
    first = config(path)["detect"][0]
    assert (first["weights"], first["threshold"]) == (str(tmp_path / "base" / "w.onnx"), 0.4)


def test_a_list_of_detectors_replaces_the_chain(tmp_path):
    links = '[[detect]]\nuse = "symbol-net"\nthreshold = 0.5\n[[detect]]\nuse = "symbol-net"'
    path = write(tmp_path, "a.toml", f'extends = "default"\n{links}')
    assert [link["threshold"] for link in config(path, "detect.1.threshold=0.7")["detect"]] == [
        0.5,
        0.7,
    ]


@pytest.mark.parametrize("key", ["detect", "detect.0", "detect.symbol-net"])
def test_set_reaches_a_detector(key):
    assert config("default", f"{key}.threshold=0.25")["detect"][0]["threshold"] == 0.25


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows(encoding, tmp_path):
    path = write(
        tmp_path, "a.toml", 'extends = "default"\r\n# é\r\nformat_version = 1\r\n', encoding
    )
    assert config(path) == config()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["defualt"], "no preset 'defualt'. Did you mean 'default'"),
        (["default", "detect=symbolnet"], "Did you mean 'symbol-net'"),
        (["default", "detect.treshold=0.2"], "no option 'treshold'. Did you mean 'threshold'"),
        (["default", "detekt.threshold=0.2"], "Did you mean 'detect'"),
        (["default", "detect.threshold=2"], "symbol-net.threshold = 2 is wrong. .*less than"),
        (["default", "detect.other.threshold=0"], "the chain has no 'other'"),
        (["default", "threshold"], "has no '='"),
        (["default", "assemble=none"], "there is no assemble stage"),
        (["default", "preprocess=none"], "'staff-tracer' needs 'staff_space'"),
        (["gone.toml"], "gone.toml: No such file"),
    ],
)
def test_wrong_names_and_values(arguments, message):
    with pytest.raises(ConfigError, match=message):
        config(*arguments)


@pytest.mark.parametrize(
    ("text", "encoding", "message"),
    [
        ('extends = "a.toml"', "utf-8", "extends itself"),
        ('extends = "DEFAULT"', "utf-8", "Did you mean 'default'"),
        ("extends = ", "utf-8", "is not TOML"),
        ("format_version = 2", "utf-8", "upgrade omrkit"),
        ('format_version = "1"', "utf-8", "is no number"),
        ("extends =\u00a0'default'", "utf-8", "Replace the no-break space"),
        ("extends = \u201cdefault\u201d", "utf-8", "Replace the left double quotation mark"),
        (r'extends = "C:\Users\a.toml"', "utf-8", "in single quotes"),
        ("layout = 3", "utf-8", "neither a table nor"),
        ("# é", "cp1252", "not UTF-8"),
    ],
)
def test_wrong_files(text, encoding, message, tmp_path):
    with pytest.raises(ConfigError, match=f"a.toml: .*{message}"):
        config(write(tmp_path, "a.toml", text, encoding))


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("[" * 5000 + "]" * 5000, "nested more than 30 deep"),
        ("{a=" * 5000 + "1" + "}" * 5000, "nested more than 30 deep"),
        ("{" + "a." * 500 + "a=1}", "nested more than 30 deep"),
        ("9" * 5000, "too many digits"),
        ("0x" + "f" * 5000, "too many digits"),
        ("nan", "threshold = nan is wrong"),
    ],
    ids=["lists", "tables", "dots", "decimal", "hexadecimal", "nan"],
)
def test_monstrous_values(value, message, tmp_path):
    with pytest.raises(ConfigError, match=message):
        config(write(tmp_path, "a.toml", f'extends = "default"\ndetect.threshold = {value}'))
    with pytest.raises(ConfigError, match=message):
        config("default", f"detect.threshold={value}")


def test_an_endless_chain_of_files(tmp_path):
    for number in range(1200):
        write(tmp_path, f"{number}.toml", f'extends = "{number + 1}.toml"')
    with pytest.raises(ConfigError, match="nested more than 30 deep"):
        config(tmp_path / "0.toml")


def test_none_removes_a_whole_chain_or_the_stage_that_is_named():
    def detectors(*overrides):
        return [link["use"] for link in config("default", *overrides)["detect"]]

    with pytest.raises(ConfigError, match="there is no detect stage"):
        detectors("detect=none")
    assert detectors("detect=none", "detect=symbol-net") == ["symbol-net"]
    assert detectors("detect.text.use=none") == [name for name in detectors() if name != "text"]


def test_a_dict_is_a_config():
    given = {"extends": "default", "detect": {"threshold": 0.25}}
    assert config(given) == config("default", "detect.threshold=0.25") == config(config(given))
    assert given == {"extends": "default", "detect": {"threshold": 0.25}}
    with pytest.raises(ConfigError, match="the config: there is no key 'detekt'"):
        config({"detekt": "none"})
