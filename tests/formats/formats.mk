# ezdxf writes drawings, and judges what is read from them.
TEST_PACKAGES += python3-ezdxf
