"""Shows, with no GPU present, that a JAX kernel is ready for one."""

import jax


def assert_lowers_for_cuda(kernel, *arguments, **keywords):
    """Lower a jitted function for CUDA, which `jax.export` refuses if it calls back to the host.

    Pass what the kernel takes, static arguments too. `test_cuda_export.py` looks for each
    jitted kernel's name as the first argument of a call to this function.
    """
    try:
        exported = jax.export.export(kernel, platforms=["cuda"])(*arguments, **keywords)
    except (NotImplementedError, ValueError) as error:  # with and without a GPU
        raise AssertionError(f"{kernel} cannot be exported for CUDA: {error}") from error
    assert exported.platforms == ("cuda",)
