"""No test reaches beyond this machine, nor does a program that it starts."""

import os

# pytest-socket (see pyproject.toml) guards this process. Others get a proxy that is not there.
os.environ |= dict.fromkeys(("http_proxy", "https_proxy"), "http://127.0.0.1:9")
os.environ["no_proxy"] = "127.0.0.1,localhost"
