from igmobility.commands import main

raise SystemExit(main())
