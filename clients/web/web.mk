# The browser client is built into the program, so an installed daemon needs no files beside it.

WEB_SITE := clients/web/site
WEB_FILES := $(sort $(shell find $(WEB_SITE) -name '*.html' -o -name '*.css' -o -name '*.js' -o -name '*.svg'))
WEB_TABLE := $(BUILD)/clients/web/embedded
PROGRAM_OBJECTS += $(call objects,clients/web/assets.c) $(WEB_TABLE).o

# The folders are prerequisites too, so that removing a file rebuilds the table.
$(WEB_TABLE).c: clients/web/embed.sh $(WEB_FILES) $(sort $(dir $(WEB_FILES)))
	@mkdir -p $(@D)
	@echo "  EMBED $(WEB_SITE)"
	@clients/web/embed.sh $(WEB_SITE) $(WEB_FILES) >$@

$(WEB_TABLE).o: $(WEB_TABLE).c clients/web/embedded.h | packages
	@$(CC) $(C_FLAGS) -c $< -o $@

LINTERS += lint-web

.PHONY: lint-web

lint-web: clients/web/node_modules/.package-lock.json
	@cd clients/web && PATH="$$PWD/node_modules/.bin:$$PATH" && prettier --log-level warn --check site *.js && eslint . && tsc

# It waits for the other packages, since two runs of apt at once would collide.
clients/web/node_modules/.package-lock.json: clients/web/package-lock.json | lint-packages
	@command -v npm >/dev/null || $(NEED) npm
	cd clients/web && npm ci --silent --no-audit --no-fund --ignore-scripts
