"""Write fresh secrets for compose.yaml into the file `.env` beside it, unless that exists."""

import base64
import os
import secrets
from pathlib import Path

PASSWORDS = ("ADMIN_PASSWORD", "API_SECRET_KEY", "JWT_SECRET", "POSTGRES_PASSWORD", "REDIS_PASSWORD")

if __name__ == "__main__":
    target = Path(__file__).with_name(".env")
    if not target.exists():
        values = {name: secrets.token_hex(32) for name in PASSWORDS}
        values["FERNET_KEY"] = base64.urlsafe_b64encode(secrets.token_bytes(32)).decode()
        os.umask(0o077)
        target.write_text("".join(f"{name}={value}\n" for name, value in values.items()))
    print(f"The secrets are in {target}. Log in as admin, with its ADMIN_PASSWORD.")
