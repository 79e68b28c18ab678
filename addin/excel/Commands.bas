' The ribbon, the timer, and the few things that Python asks VBA to do. The logic is in pyxl_ro/hosts/common.
Option Explicit
Option Private Module

Private Const DOCTOR As String = "For the cause and the remedy, run this in a command prompt:  pyxl-ro doctor"

Private nextTick As Date
Private busy As Boolean

Public Sub PyxlButton(ByVal control As IRibbonControl)
    PyxlRun control.Tag
End Sub

Public Sub PyxlRun(ByVal action As String)
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    If Not Send(action, ActiveWorkbook) Then
        MsgBox "pyxl-ro cannot reach Python: " & LastFailure & vbLf & vbLf & DOCTOR, vbExclamation, "pyxl-ro"
    End If
End Sub

Public Function Send(ByVal action As String, ByVal book As Workbook) As Boolean
    Dim wasBusy As Boolean
    wasBusy = busy
    On Error GoTo failed
    busy = True
    If CallPython("on_event", Array(action, book)) Then ScheduleTick
    busy = wasBusy
    Send = True
    Exit Function
failed:
    busy = wasBusy
    LastFailure = Err.Description
End Function

Public Sub Opened(ByVal book As Workbook)
    Dim wasSaved As Boolean
    If book.IsAddin Then Exit Sub
    If Not MentionsUs(book) Then Exit Sub
    wasSaved = book.Saved
    If Send("opened", book) Then book.Saved = wasSaved
End Sub

' So that Python is not started for a workbook that has no use for it.
Private Function MentionsUs(ByVal book As Workbook) As Boolean
    Dim sheet As Worksheet, formulas As Variant, formula As Variant
    On Error Resume Next
    For Each sheet In book.Worksheets
        formulas = Array()
        formulas = sheet.UsedRange.Formula
        If Not IsArray(formulas) Then formulas = Array(formulas)
        For Each formula In formulas
            If InStr(1, formula, "RO_", vbTextCompare) > 0 Then
                MentionsUs = True
                Exit Function
            End If
        Next formula
    Next sheet
End Function

Public Sub Edited(ByVal book As Workbook)
    If PythonStarted And Not busy Then Send "edited", book
End Sub

Public Sub ScheduleTick()
    If nextTick <> 0 Then Exit Sub
    nextTick = Now + TimeSerial(0, 0, 1)
    Application.OnTime nextTick, "'" & ThisWorkbook.Name & "'!PyxlTick"
End Sub

Public Sub CancelTick()
    On Error Resume Next
    If nextTick <> 0 Then Application.OnTime nextTick, "'" & ThisWorkbook.Name & "'!PyxlTick", , False
    nextTick = 0
End Sub

Public Sub PyxlTick()
    Dim book As Workbook
    nextTick = 0
    CellsWaiting = False
    If busy Then
        ScheduleTick
        Exit Sub
    End If
    For Each book In Workbooks
        Send "tick", book
    Next book
End Sub

' Excel saves a call to an add-in with the add-in's path, which is another on each computer.
Public Sub PyxlRelinkPaths(ByVal book As Workbook)
    Dim links As Variant, link As Variant
    On Error Resume Next
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If LCase$(Right$(link, Len(ThisWorkbook.Name))) = LCase$(ThisWorkbook.Name) And link <> ThisWorkbook.FullName Then
            book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
        End If
    Next link
End Sub

' Here, as COM callers without a type library cannot name the After argument.
Public Sub PyxlCopySheet(ByVal sheet As Worksheet, ByVal book As Workbook)
    sheet.Copy After:=book.Sheets(book.Sheets.Count)
End Sub

' Names are read and written here, as Excel speaks English to VBA but the user's language to Python.
Public Sub PyxlDefine(ByVal book As Workbook, ByVal title As String, ByVal formula As String)
    book.Names.Add title, formula
End Sub

Public Function PyxlMeaning(ByVal book As Workbook, ByVal place As Long) As String
    PyxlMeaning = book.Names(place).RefersTo
End Function

Public Sub PyxlRedefine(ByVal book As Workbook, ByVal place As Long, ByVal formula As String)
    book.Names(place).RefersTo = formula
End Sub

Public Sub PyxlTell(ByVal message As String)
    MsgBox message, vbInformation, "pyxl-ro"
End Sub

' False if the user cancels.
Public Function PyxlAsk(ByVal prompt As String, ByVal title As String, ByVal suggestion As String) As Variant
    PyxlAsk = Application.InputBox(Left$(prompt, 255), title, suggestion, Type:=2)
End Function

' False if the user cancels.
Public Function PyxlPickFile(ByVal title As String) As Variant
    PyxlPickFile = Application.GetOpenFilename(Title:=title)
End Function

Public Function PyxlLastFailure() As String
    PyxlLastFailure = LastFailure
End Function
