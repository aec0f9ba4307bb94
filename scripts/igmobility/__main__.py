from igmobility.commands.main import main

raise SystemExit(main())
