"""The examples of the manual, installed so that the page in the browser can open them."""
