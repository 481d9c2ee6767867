# JSON::Validator carries the official schema of OpenAPI 3.1; jsonschema checks answers against the document.
TEST_PACKAGES += libjson-validator-perl python3-jsonschema
