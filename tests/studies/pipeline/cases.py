"""Cases for the pipeline studies.

Published values are from Cruz (2000) and Pereira (2017). Those in reference.json were computed from
the same equations by a separate program, so they guard against drift but validate nothing.
"""

import json
from pathlib import Path

from configs.documents import merge
from riserpilot.cli import main
from riserpilot.study import load_case

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())


def example(kind, name, schema, **changes):
    case = load_case(kind, name, schema)
    return schema.model_validate(merge(case.model_dump(exclude_unset=True), changes))


def study_json(capsys, *words):
    assert main(["study", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)
