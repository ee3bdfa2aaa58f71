from flask import Flask
from jinja2 import FileSystemBytecodeCache


def share_compiled_templates(folder):
    """Every hub in this process keeps them there, since compiling a page takes longer than most tests."""
    Flask.jinja_options = {"bytecode_cache": FileSystemBytecodeCache(folder)}
