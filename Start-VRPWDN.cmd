@echo off
rem Double-click this file on Windows. It finds a Python that fits, and starts run.py with it.
setlocal DisableDelayedExpansion
title VRPWDN
set "RUN=%~dp0run.py"
set "PYTHON="
set "VRPWDN_DOUBLE_CLICKED="

rem Opened from inside a zip file, this file is unpacked alone.
set "HELP=unpack"
if not exist "%RUN%" goto help

rem Each candidate must pass the check, which the Microsoft Store's stand-in for Python does not.
for %%P in ("%~dp0.venv\Scripts\python.exe") do if exist "%%~P" "%%~P" "%RUN%" check >nul 2>&1 && set PYTHON="%%~P"
for %%V in (3.13 3.12 3.11 3.14) do if not defined PYTHON py -%%V "%RUN%" check <nul >nul 2>&1 && set "PYTHON=py -%%V"
for %%P in (python python3) do if not defined PYTHON %%P "%RUN%" check <nul >nul 2>&1 && set "PYTHON=%%P"
rem Python's installer leaves it off the PATH unless a box is ticked.
for %%F in ("%LocalAppData%\Programs\Python" "%ProgramFiles%") do for %%V in (313 312 311 314) do if not defined PYTHON if exist "%%~F\Python%%V\python.exe" "%%~F\Python%%V\python.exe" "%RUN%" check >nul 2>&1 && set PYTHON="%%~F\Python%%V\python.exe"
set "HELP=python"
if not defined PYTHON goto help

if "%~1"=="" set "VRPWDN_DOUBLE_CLICKED=1"
%PYTHON% "%RUN%" %*
set "CODE=%errorlevel%"
if not "%CODE%"=="0" pause
exit /b %CODE%

:help
if "%HELP%"=="unpack" echo Unpack the whole zip file first: right-click it, then Extract All. Start this file there.
if "%HELP%"=="python" echo Install Python 3.13 from python.org with the "Windows installer (64-bit)". Then start this file again.
rem This window cannot show Persian, so the lines at the end of this file open as a page.
findstr /b /c:"<html id=%HELP%" <"%~f0" >"%TEMP%\vrpwdn-help.html"
start "" "%TEMP%\vrpwdn-help.html"
pause
exit /b 1

<html id=unpack><meta charset=utf-8><title>VRPWDN</title><body style="font:20px/1.8 Tahoma,sans-serif;max-width:40em;margin:3em auto"><p lang=fa dir=rtl>برنامه هنوز درون فایل zip است. روی فایل zip کلیک راست کنید و Extract All را بزنید. سپس در پوشهٔ تازه روی Start-VRPWDN دوبار کلیک کنید.<p lang=en>The program is still inside its zip file. Right-click the zip file and choose Extract All. Then double-click Start-VRPWDN in the new folder.
<html id=python><meta charset=utf-8><title>VRPWDN</title><body style="font:20px/1.8 Tahoma,sans-serif;max-width:40em;margin:3em auto"><p lang=fa dir=rtl>این برنامه به پایتون 64 بیتی، از نسخهٔ 3.11 تا 3.14، نیاز دارد و چنین پایتونی در این رایانه پیدا نشد. در <a href="https://www.python.org/downloads/windows/">صفحهٔ دریافت پایتون</a>، زیر Python 3.13 روی <bdi>Windows installer (64-bit)</bdi> کلیک کنید و آن را نصب کنید. سپس دوباره روی Start-VRPWDN دوبار کلیک کنید.<p lang=en>This program needs a 64-bit Python from 3.11 to 3.14, and none was found on this computer. On <a href="https://www.python.org/downloads/windows/">Python's download page</a>, click "Windows installer (64-bit)" under Python 3.13, and install it. Then double-click Start-VRPWDN again.
