"""Each fault of the service has its own message, and none yields counts."""

import pytest

from qasmcheck.backends import Budget
from qasmcheck.model.errors import Inconclusive, InputError
from tests.backends.circuits import toffoli_counts, toffoli_programs

INPUTS = [1, 3, 11]
PROGRAMS, COUNTS = toffoli_programs(INPUTS), toffoli_counts(INPUTS)


@pytest.mark.parametrize(
    ("operation", "code", "status", "said", "kind", "message"),
    [
        ("CreateQuantumTask", "ThrottlingException", 429, "slow", Inconclusive, "kept throttling Create"),
        (
            "CreateQuantumTask",
            "ValidationException",
            400,
            "Spending limit hit",
            Inconclusive,
            "raise the limit",
        ),
        ("CreateQuantumTask", "ValidationException", 400, "bad gate", Inconclusive, "rejected .*: bad gate"),
        ("CreateQuantumTask", "ServiceQuotaExceededException", 402, "", Inconclusive, "quota .* used up"),
        ("CreateQuantumTask", "DeviceOfflineException", 424, "", Inconclusive, "is offline"),
        ("CreateQuantumTask", "DeviceRetiredException", 410, "", Inconclusive, "is retired"),
        ("CreateQuantumTask", "InternalServiceException", 500, "", Inconclusive, "AWS failed on Create"),
        ("CreateQuantumTask", "AccessDeniedException", 403, "", InputError, "denied permission for Create"),
        ("GetQuantumTask", "ExpiredTokenException", 403, "", InputError, "expired or invalid"),
        ("GetObject", "AccessDenied", 403, "", InputError, "denied permission for GetObject"),
        ("GetObject", "SlowDown", 503, "", Inconclusive, "kept throttling GetObject"),
        ("GetCallerIdentity", "InvalidClientTokenId", 403, "", InputError, "expired or invalid"),
        ("CreateBucket", "BucketAlreadyExists", 409, "taken", InputError, "another account.*--s3-folder"),
        ("GetDevice", "ResourceNotFoundException", 404, "", InputError, "no device .* in eu-north-1"),
    ],
)
def test_a_refusal_is_explained_and_costs_nothing_extra(
    braket, managed, run, operation, code, status, said, kind, message
):
    braket.refuse(operation, code, status, said)
    with pytest.raises(kind, match=message):
        run(managed("garnet"), PROGRAMS)
    braket.recover()
    assert run(managed("garnet"), PROGRAMS) == COUNTS
    assert len(braket.tasks) == 1


@pytest.mark.parametrize("operation", ["GetDevice", "CreateQuantumTask", "GetObject"])
def test_brief_throttling_is_waited_out(braket, managed, run, operation):
    braket.refuse(operation, "ThrottlingException", 429, times=2)
    assert run(managed("garnet"), PROGRAMS) == COUNTS


@pytest.mark.parametrize("status", ["OFFLINE", "RETIRED", "PAUSED"])
def test_a_device_that_is_not_online(braket, managed, run, status):
    run(managed("garnet"), PROGRAMS)
    braket.device_status = status
    with pytest.raises(Inconclusive, match=f"Garnet is {status.lower()}"):
        run(managed("garnet", budget=None), PROGRAMS[:2])
    assert run(managed("garnet"), PROGRAMS) == COUNTS


def test_a_refused_bucket_can_be_corrected(braket, managed, run):
    with pytest.raises(Inconclusive, match="bucket does not exist"):
        run(managed("garnet", s3_folder="s3://amazon-braket-typo"), PROGRAMS)
    assert run(managed("garnet"), PROGRAMS) == COUNTS


def test_a_rejected_set_names_the_fault(braket, managed, run):
    device = managed("garnet")
    next(iter(braket.devices[device.arn]["action"].values()))["supportedOperations"].remove("ccnot")
    with pytest.raises(Inconclusive, match="Unsupported statement: ccnot"):
        run(device, PROGRAMS)


def test_missing_credentials(braket, managed, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(InputError, match=r"no AWS credentials.*aws configure"):
        managed("garnet")


def test_an_unknown_profile(braket, managed, monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(InputError, match=r"profile.*nobody"):
        managed("garnet")


def test_only_a_simulator_needs_a_region(braket, managed, monkeypatch):
    monkeypatch.delenv("AWS_DEFAULT_REGION")
    with pytest.raises(InputError, match=r"no AWS region.*AWS_DEFAULT_REGION"):
        managed("sv1")
    assert managed("garnet").traits.qubits == 20


def test_tasks_that_outlast_the_wait_are_left_to_be_picked_up(braket, managed, run, monkeypatch):
    braket.hold = True
    with monkeypatch.context() as patch, pytest.raises(Inconclusive, match="still queued"):
        patch.setattr("qasmcheck.model.limits.TASK_WAIT_SECONDS", -1)
        run(managed("garnet"), PROGRAMS)
    braket.recover()
    assert run(managed("garnet", budget=None), PROGRAMS) == COUNTS


@pytest.mark.parametrize(
    ("device", "fates", "message"),
    [
        ("sv1", {1: "FAILED"}, "task/1: it failed on the device: the fridge is warm"),
        ("sv1", {1: "CANCELLED"}, "task/1: it was cancelled"),
        ("garnet", {0: [1]}, r"1 of the 3 programs of task .*: a qubit drifted \(DEVICE\)"),
    ],
)
def test_only_failed_parts_are_retried_and_only_on_request(braket, managed, run, device, fates, message):
    braket.fates = fates
    for _ in range(2):
        with pytest.raises(Inconclusive, match=f"{message}.*--retry-failed"):
            next(managed(device).run(PROGRAMS, seed=0, progress=None))
    assert braket.shots == 30
    with pytest.raises(InputError, match="1 task and 10 shots"):
        run(managed(device, retry_failed=True, budget=Budget()), PROGRAMS)
    with pytest.raises(Inconclusive, match=message):
        run(managed(device), PROGRAMS)
    assert run(managed(device, retry_failed=True), PROGRAMS) == COUNTS
    assert run(managed(device, budget=None), PROGRAMS) == COUNTS
    assert braket.shots == 40


@pytest.mark.parametrize(("fate", "message"), [("FAILED", "fridge is warm"), ("CANCELLED", "cancelled")])
def test_a_set_that_ends_without_results(braket, managed, run, fate, message):
    braket.fates = {0: fate}
    with pytest.raises(Inconclusive, match=message):
        run(managed("garnet"), PROGRAMS)


def test_nothing_more_is_submitted_after_a_failure(braket, managed, run):
    braket.concurrency, braket.fates = 1, {0: "FAILED"}
    with pytest.raises(Inconclusive, match="fridge"):
        run(managed("sv1"), PROGRAMS)
    assert len(braket.tasks) == 1


def test_missing_shots_are_topped_up_on_request(braket, managed, run):
    braket.edit = lambda result: result["measurements"].pop()
    with pytest.raises(Inconclusive, match="only 9 of its 10 shots came back"):
        run(managed("garnet"), PROGRAMS)
    braket.edit = lambda _: None
    assert run(managed("garnet", retry_failed=True), PROGRAMS) == COUNTS
    assert braket.shots == 33


def test_shots_that_were_not_needed_may_be_missing(braket, managed, run):
    braket.edit = lambda result: result["measurements"].pop()
    assert run(managed("forte-1"), PROGRAMS) == toffoli_counts(INPUTS, 99)
