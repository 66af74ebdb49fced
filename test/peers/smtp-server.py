"""An aiosmtpd server on 127.0.0.1, until it is terminated. Package: python3-aiosmtpd

    smtp-server.py DIR PORT [starttls|smtps CERT KEY USER PASSWORD]

Each mail, as Python's email package reads it, becomes DIR/NNNN.json. Recipients at
unknown.test are refused. With TLS it takes mail only from that user.
"""
import asyncio
import email
import email.policy
import itertools
import json
import pathlib
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

folder, port, *secure = sys.argv[1:]
numbers = itertools.count(len(list(pathlib.Path(folder).glob("*.json"))))


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.endswith("@unknown.test"):
            return f"550 5.1.1 <{address}>: no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        part = pathlib.Path(folder, f"{next(numbers):04}.part")
        part.write_text(json.dumps({
            "From": envelope.mail_from, "To": envelope.rcpt_tos, "Port": session.peer[1],
            "Header": {name: str(value) for name, value in mail.items()}, "Body": mail.get_content(),
        }))
        part.rename(part.with_suffix(".json"))
        return "250 OK"


async def serve():
    options, implicit = {}, None
    if secure:
        mode, cert, key, user, password = secure
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(cert, key)
        options = {"auth_required": True, "authenticator": lambda server, session, envelope, mechanism, given: AuthResult(
            success=(given.login, given.password) == (user.encode(), password.encode()), handled=False)}
        if mode == "smtps":  # aiosmtpd does not notice TLS that it has not begun itself
            implicit, options["auth_require_tls"], options["auth_exclude_mechanism"] = context, False, ["PLAIN"]
        else:
            options.update(tls_context=context, require_starttls=True)
    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(Handler(), hostname="mail.test", **options), "127.0.0.1", int(port), ssl=implicit)
    print("ready", flush=True)
    await server.serve_forever()


asyncio.run(serve())
