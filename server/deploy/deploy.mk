# make install, with PREFIX and DESTDIR; make uninstall; make deb.

PREFIX ?= /usr/local
UNIT_FOLDER ?= $(PREFIX)/lib/systemd/system
MANUAL := $(PREFIX)/share/man/man1/pinhole.1
COMPLETION := $(PREFIX)/share/bash-completion/completions/pinhole
THUMBNAILER := $(PREFIX)/share/thumbnailers/pinhole.thumbnailer
PLUGIN_FOLDER := $(PREFIX)/lib/pinhole

.PHONY: install uninstall deb

install: all
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" $(PROGRAMS)
	$(if $(CAD),install -D -m 644 -t "$(DESTDIR)$(PLUGIN_FOLDER)" $(CAD_PLUGIN))
	install -D -m 644 clients/cli/pinhole.1 "$(DESTDIR)$(MANUAL)"
	install -D -m 644 clients/cli/pinhole.bash "$(DESTDIR)$(COMPLETION)"
	install -D -m 644 clients/cli/pinhole.thumbnailer "$(DESTDIR)$(THUMBNAILER)"
	install -D -m 644 server/deploy/pinhole.service "$(DESTDIR)$(UNIT_FOLDER)/pinhole.service"
	sed -i 's|^ExecStart=/usr/bin/|ExecStart=$(PREFIX)/bin/|' "$(DESTDIR)$(UNIT_FOLDER)/pinhole.service"

uninstall:
	rm -f $(foreach file,$(addprefix $(PREFIX)/bin/,$(notdir $(PROGRAMS))) $(MANUAL) $(COMPLETION) $(THUMBNAILER) \
		$(UNIT_FOLDER)/pinhole.service $(PLUGIN_FOLDER)/$(notdir $(CAD_PLUGIN)),"$(DESTDIR)$(file)")

deb: all
	@$(NEED) dpkg-dev
	rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR=$(BUILD)/deb/debian/pinhole PREFIX=/usr UNIT_FOLDER=/lib/systemd/system
	server/deploy/debian/pack.sh $(BUILD)/deb $(BUILD)
