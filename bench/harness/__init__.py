"""What every suite shares: settings, timed processes, saved peer results and tables."""
