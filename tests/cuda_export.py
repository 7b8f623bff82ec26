"""Shows, with no GPU present, that a JAX kernel is ready for one."""

import re

import jax


def assert_lowers_for_cuda(kernel, *arguments, **keywords):
    """Lower a jitted function for CUDA, and check that it never calls back to the host.

    Pass what the kernel takes, static arguments too. `test_cuda_export.py` looks for each
    jitted kernel's name as the first argument of a call to this function.
    """
    try:
        exported = jax.export.export(kernel, platforms=["cuda"])(*arguments, **keywords)
    except NotImplementedError as error:  # how JAX refuses host callbacks
        raise AssertionError(f"{kernel} cannot be exported for CUDA: {error}") from error
    assert exported.platforms == ("cuda",)
    calls = re.findall(
        r"custom_call @(\w+)|stablehlo\.(\w*feed|send|recv)\b", exported.mlir_module()
    )
    to_host = [call for call in calls if call[1] or "callback" in call[0]]
    assert not to_host, f"{kernel} calls back to the host: {to_host}"
