import os

import pytest

from qasmcheck.model.errors import InputError
from qasmcheck.qasm import included_files, read_circuit

SECRET = "hunter2"


@pytest.fixture
def write(tmp_path):
    (tmp_path / "project" / ".git").mkdir(parents=True)

    def write(name, text, encoding="utf-8"):
        path = tmp_path / "project" / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


def failure(path, **options):
    with pytest.raises(InputError) as caught:
        read_circuit(path, **options)
    return caught.value


@pytest.mark.parametrize("reader", ["qasmcheck", "qiskit"])
@pytest.mark.parametrize(
    "header", ['OPENQASM 2.0; include "qelib1.inc";', 'OPENQASM 3; include "stdgates.inc";']
)
def test_nested_and_repeated_includes(write, reader, header):
    inner = write("lib/in;ner é.inc", "// café\r\ngate g a {\tx a; }", "utf-16")
    outer = write(
        "lib/outer.inc", f'{header} include "in;ner é.inc"; // café\ngate k a {{\u00a0g a; }}', "cp1252"
    )
    main = write(
        "main.qasm", f'{header} include "lib/outer.inc";\ninclude "lib\\in;ner é.inc"; qreg q[1];\nk q;'
    )
    circuit = read_circuit(main, reader=reader)
    assert [gate.kind for gate in circuit.gates] == ["x"]
    assert set(circuit.includes) == set(included_files(main)) == {str(inner), str(outer)}


def test_gates_of_an_include_belong_to_its_statement(write):
    write("body.inc", "\n\n\nx q;")
    circuit = read_circuit(write("main.qasm", 'qubit q;\ninclude "body.inc";\ninclude "body.inc";'))
    assert [(gate.line, gate.body_line) for gate in circuit.gates] == [(2, 0), (3, 0)]


def test_an_error_is_shown_in_an_include_of_the_project(write):
    library = write("lib/gates.inc", "gate g a {\n  foo a; }")
    error = failure(write("oracles/main.qasm", 'include "../lib/gates.inc";'))
    assert (error.where.file, error.where.line, error.where.text) == (str(library), 2, "  foo a; }")


@pytest.mark.parametrize("reader", ["qasmcheck", "qiskit"])
@pytest.mark.parametrize("name", ["../outside.inc", ".env", "link.inc"])
@pytest.mark.parametrize(
    "content",
    [f"token: {SECRET}", f"{SECRET} q;", f'include "{SECRET}";', f"/* {SECRET}", f"gate {SECRET} a {{}}"],
)
def test_other_files_are_never_quoted(write, name, content, reader):
    outside = write("../outside.inc", content)
    write(".env", content).with_name("link.inc").symlink_to(outside)
    main = write("main.qasm", f'qubit q;\ninclude "{name}"; hunter q;')
    error = failure(main, reader=reader)
    assert SECRET not in repr(error.args)
    assert (error.where.file, error.where.line) == (str(main), 2)


@pytest.mark.parametrize("name", ["missing.inc", "pipe", ".git", "nul\0"])
def test_only_regular_files_are_read(write, name):
    main = write("main.qasm", f'qubit q;\ninclude "{name}";')
    os.mkfifo(main.with_name("pipe"))
    assert "cannot include" in failure(main).message
    assert included_files(main) == (str(main.parent / name),)


def test_a_cycle(write):
    write("a.inc", 'include "main.qasm";')
    main = write("main.qasm", 'include "a.inc";')
    assert "includes itself" in failure(main).message
    assert included_files(main) == (str(main.with_name("a.inc")),)


@pytest.mark.parametrize(("depth", "copies"), [(40, 1), (12, 10)])
def test_includes_are_limited(write, depth, copies):
    for level in range(depth):
        write(f"{level}.inc", f'include "{level + 1}.inc";' * copies)
    write(f"{depth}.inc", "barrier;")
    assert "limit" in failure(write("main.qasm", 'include "0.inc";')).message


def test_listing_includes_never_fails(write):
    assert included_files(write("main.qasm", '// include "a.inc";\n\0 /*')) == ()
    assert included_files("no such file") == ()
