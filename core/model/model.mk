# Preparing a model and drawing its lines are loops over a few corners or axes, which -O2 leaves rolled.
$(BUILD)/core/model/%.o $(BUILD)/core/section/%.o $(BUILD)/core/pipeline/lines/%.o: private C_FLAGS += $(if $(SANITIZE),,-O3)
