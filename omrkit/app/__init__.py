"""What shows a reading in a browser: the editor with its server, and the page of `-f html`."""

from pathlib import Path

WEB = Path(__file__).parent / "web"
