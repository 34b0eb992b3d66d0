"""A worker with a tablet: the real form, filled in by JavaRosa."""

import shutil
import subprocess
from pathlib import Path

import pytest
import pyxform
from pyxform.xls2xform import convert

JAR = Path(pyxform.__file__).parent / "validators" / "odk_validate" / "bin" / "ODK_Validate.jar"


class Refusal(Exception):
    """The form would not take an answer."""


def converted(folder):
    """The XForm of a prepared round, beside its attachments."""
    path = folder / "tablet" / "visit.xml"
    path.write_text(convert(str(folder / "tablet" / "visit.xlsx"), validate=False).xform, encoding="utf-8")
    return path


class Tablet:
    def __init__(self):
        if not shutil.which("javac"):
            pytest.skip("filling the form needs a Java development kit, and javac is not installed")
        command = ["java", "-XX:TieredStopAtLevel=1", "-cp", JAR, Path(__file__).with_name("Fill.java")]
        self.engine = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
        )
        self.shown = []
        """Every label and choice that the worker saw in the last visit."""

    def close(self):
        self.engine.communicate("")

    def tell(self, *words):
        print(*words, sep="\t", file=self.engine.stdin, flush=True)
        reply = self.engine.stdout.readline().rstrip("\n").split("\t")
        assert reply[0] not in ("error", ""), (words, reply)
        if reply[0] == "refused":
            raise Refusal(reply[1])
        return reply

    def visit(self, form, saved_as, answers, editing=None):
        """`answers` are by question, with the repeats' numbers after it: "baby_sex 2 1".

        A choice is given by its value, or by a part of its label. Any other question that needs an answer
        gets the one by which nothing happened.
        """
        self.tell("open", form, *[editing] * bool(editing))
        self.fill(answers)
        self.tell("save", saved_as)
        return Path(saved_as)

    def fill(self, answers):
        self.tell("restart")
        left, self.shown = dict(answers), []
        while (question := self.tell("next")) != ["end"]:
            path, is_required, given, label, *choices = question
            steps = [step.partition("[") for step in path.split("/")]
            name = steps[-1][0].removeprefix("dss_")
            numbers = [number[:-1] for step, _, number in steps if step in _REPEATS]
            self.shown += [label, *choices[1::2]]
            if (answer := left.pop(" ".join([name, *numbers]), None)) is None:
                if given or is_required == "false":
                    continue
                assert name in _NOTHING_HAPPENED, f"no answer for {name} {numbers}: {label}"
                answer = _NOTHING_HAPPENED[name]
            if choices and answer and answer not in choices[::2]:
                (answer,) = (
                    value for value, text in zip(choices[::2], choices[1::2], strict=True) if answer in text
                )
            self.tell("answer", answer)
        assert not left, f"never asked: {left}"


_REPEATS = ("dss_arrival", "dss_member", "dss_baby", "dss_union")
_NOTHING_HAPPENED = {
    "is_new": "no",
    "result": "completed",
    "all_moved": "no",
    "arrival_count": 0,
    "member_status": "here",
    "pregnancy_ended": "no",
    "is_pregnant": "no",
    "baby_status": "with_mother",
    "union_count": 0,
}
