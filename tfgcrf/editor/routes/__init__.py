"""The routes under /api. They are private to the page, which sends its edits with each request."""
