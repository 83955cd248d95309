"""The OpenAPI schema. Its models only describe: large arrays never pass through pydantic."""
